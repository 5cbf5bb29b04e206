#!/bin/sh
# Installs the solvers that the tests need, then runs every test. Arguments go to `cargo test`.
set -eu
cd "$(dirname "$0")/.."

PATH="$PATH:$HOME/.local/bin"
RAZOR_NEWEST_Z3="${RAZOR_NEWEST_Z3:-$PWD/target/newest-z3}"
export PATH RAZOR_NEWEST_Z3

solvers/install.sh --newest-z3 "$RAZOR_NEWEST_Z3"
if [ -z "${RAZOR_CORPUS:-}" ]; then
    echo "RAZOR_CORPUS is not set, so the conformance tests are ignored." >&2
fi
exec cargo test --locked "$@"
