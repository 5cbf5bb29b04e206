#!/usr/bin/env python3
"""Directories of many kinds, each with a twin that differs in one row and lets an attack through.

usage: directories.py FOLDER SIZE

Writes FOLDER/NAME.smt2, and prints NAME, a verdict and a protocol file. The verdict is that of the file's goal or, if
it has none, of all its standard claims together. Every policy allows the honest run. SIZE is at least 5.
"""
import random
import sys
from collections.abc import Callable, Iterable
from pathlib import Path

ONBOARDING = "fixtures/protocols/onboarding.scm"
DOOR = "fixtures/protocols/door.scm"
SIGNED_DH = "fixtures/claims/signed-dh.scm"

# A kind gets the number of names, and the one name whose row is to be weak, or -1.
Kind = Callable[[int, int], str]
KINDS: list[tuple[Kind, str]] = []


def about(protocol: str) -> Callable[[Kind], Kind]:
    def register(kind: Kind) -> Kind:
        KINDS.append((kind, protocol))
        return kind
    return register


def facts(formulas: Iterable[str]) -> str:
    return "".join(f"(assert {formula})\n" for formula in formulas)


def constants(stem: str, sort: str, count: int, distinct: bool = True) -> str:
    names = [f"{stem}{i}" for i in range(count)]
    return "".join(f"(declare-const {name} {sort})\n" for name in names) + distinct * facts([f"(distinct {' '.join(names)})"])


def among(subject: str, stem: str, members: Iterable[int]) -> str:
    return "(or " + " ".join(f"(= {subject} {stem}{i})" for i in members) + ")"


def always(variables: str, formula: str) -> str:
    return facts([f"(forall ({variables}) {formula})"])


def certified(condition: str) -> str:
    return always("(z Strand) (d Name)", f"(=> (authority.dev z d) {condition})")


def safe(condition: str) -> str:
    return always("(d Name)", f"(=> {condition} (nonA (privk d)))")


def devices(size: int, distinct: bool = True, listed: bool = True) -> str:
    return (always("(z Strand) (c Name)", "(=> (root.ca z c) (nonA (privk c)))") + constants("dev", "Name", size, distinct)
            + listed * certified(among("d", "dev", range(size))))


def units(size: int, weak: int) -> tuple[int, str]:
    """A fifth as many units as devices. The last unit has only the weak device."""
    count = max(2, size // 5)
    return count, ("(declare-sort Unit 0)\n(declare-fun unit (Name) Unit)\n" + constants("unit", "Unit", count + 1)
                   + facts(f"(= (unit dev{i}) unit{count if i == weak else i % count})" for i in range(size)))


def inherited(size: int, weak: int, fan: int) -> str:
    count, text = units(size, weak)
    edges = [f"(parent unit{(i - 1) // fan} unit{i})" for i in range(1, count)]
    random.Random(1).shuffle(edges)
    return (devices(size) + text + "(declare-fun parent (Unit Unit) Bool)\n(declare-fun trusted (Unit) Bool)\n"
            + facts(edges + ["(trusted unit0)"]) + always("(u Unit) (v Unit)", "(=> (and (trusted u) (parent u v)) (trusted v))")
            + safe("(trusted (unit d))"))


@about(ONBOARDING)
def tree(size: int, weak: int) -> str:
    return inherited(size, weak, 4)


@about(ONBOARDING)
def ladder(size: int, weak: int) -> str:
    return inherited(size, weak, 1)


@about(ONBOARDING)
def ancestors(size: int, weak: int) -> str:
    count, text = units(size, weak)
    return (devices(size) + text + "(declare-fun above (Unit Unit) Bool)\n"
            + facts(f"(above unit{(i - 1) // 8} unit{i})" for i in range(1, count))
            + always("(u Unit) (v Unit) (w Unit)", "(=> (and (above u v) (above v w)) (above u w))")
            + safe("(or (= (unit d) unit0) (above unit0 (unit d)))"))


@about(ONBOARDING)
def managers(size: int, weak: int) -> str:
    return (devices(size) + "(declare-fun manager (Name) Name)\n(declare-fun vetted (Name) Bool)\n(declare-fun left (Name) Bool)\n"
            + facts(f"(= (manager dev{i}) dev{max(0, i - 1) // 3})" for i in range(size))
            + facts(f"(left dev{i})" if i == weak else f"(not (left dev{i}))" for i in range(size)) + facts(["(vetted dev0)"])
            + always("(d Name)", "(=> (and (vetted (manager d)) (not (left d))) (vetted d))") + safe("(vetted d)"))


@about(ONBOARDING)
def groups(size: int, weak: int) -> str:
    count = max(3, size // 50)
    rng = random.Random(2)
    members = [(i, g) for i in range(size) for g in [2 * rng.randrange(count) + 1] + (i != weak) * [2 * rng.randrange(count)]]
    return (devices(size) + "(declare-sort Group 0)\n(declare-fun member (Name Group) Bool)\n(declare-fun audited (Group) Bool)\n"
            + constants("g", "Group", 2 * count) + facts(f"(member dev{i} g{g})" for i, g in members)
            + facts(f"(audited g{2 * g})" for g in range(count)) + safe("(exists ((g Group)) (and (member d g) (audited g)))"))


@about(ONBOARDING)
def expiry(size: int, weak: int) -> str:
    return (devices(size) + "(declare-const now Int)\n(declare-fun expires (Name) Int)\n" + facts(["(<= 20260101 now 20260131)"])
            + facts(f"(= (expires dev{i}) {20260120 if i == weak else 20260201 + 7 * i})" for i in range(size))
            + safe("(< now (expires d))"))


@about(ONBOARDING)
def validity(size: int, weak: int) -> str:
    rng = random.Random(3)
    issued = [rng.randrange(10 * size) for _ in range(size)]
    return (devices(size) + "(declare-const now Int)\n(declare-fun issued (Name) Int)\n(declare-fun expires (Name) Int)\n"
            + facts(f"(and (= (issued dev{i}) {day}) (= (expires dev{i}) {day + (91 if i == weak else 30 + i % 61)}))"
                    for i, day in enumerate(issued))
            + certified("(and (<= (issued d) now) (< now (expires d)))") + safe("(< (- now (issued d)) 90)"))


@about(ONBOARDING)
def at_least(size: int, weak: int) -> str:
    return (devices(size) + "(declare-fun firmware (Name) Int)\n"
            + facts(f"(>= (firmware dev{i}) {6 if i == weak else 7 + i})" for i in range(size)) + safe("(>= (firmware d) 7)"))


@about(ONBOARDING)
def audits(size: int, weak: int) -> str:
    count, text = units(size, weak)
    return (devices(size) + text + "(declare-const today Int)\n(declare-fun audited (Unit) Int)\n" + facts(["(< today 365)"])
            + facts(f"(= (audited unit{u}) {'(- 9)' if u == count else u})" for u in range(count + 1))
            + safe("(< today (+ (audited (unit d)) 365))"))


@about(ONBOARDING)
def flags(size: int, weak: int) -> str:
    rng = random.Random(4)
    names = ["managed", "patched", "tpm", "isolated", "encrypted", "legacy"]
    rows = []
    for i in range(size):
        row = {name: rng.random() < 0.5 for name in names}
        row |= {"managed": True, "tpm": False, "isolated": False} if i == weak else {"managed": True, rng.choice(["tpm", "isolated"]): True}
        rows += [f"(= ({name} dev{i}) {str(value).lower()})" for name, value in row.items()]
    return (devices(size) + "".join(f"(declare-fun {name} (Name) Bool)\n" for name in names) + facts(rows)
            + safe("(and (managed d) (or (tpm d) (isolated d)))")
            + certified("(or (patched d) (encrypted d) (not (legacy d)) (managed d))"))


@about(ONBOARDING)
def flag_chain(size: int, weak: int) -> str:
    # A longer chain would pass the limit on nesting, so the table is written in parts.
    parts = [range(start, min(size, start + 4000)) for start in range(0, size, 4000)]
    chains = ["".join(f"(ite (= x dev{i}) {str(i == weak).lower()} " for i in part) + "false" + ")" * len(part) for part in parts]
    return devices(size) + f"(define-fun stolen ((x Name)) Bool (or {' '.join(chains)}))\n" + safe("(not (stolen d))")


@about(ONBOARDING)
def score_chain(size: int, weak: int) -> str:
    parts = [range(start, min(size, start + 4000)) for start in range(0, size, 4000)]
    chains = ["".join(f"(ite (= x dev{i}) {40 if i == weak else 50 + i} " for i in part) + "0" + ")" * len(part) for part in parts]
    return (devices(size) + "".join(f"(define-fun score{k} ((x Name)) Int {chain})\n" for k, chain in enumerate(chains))
            + safe("(or " + " ".join(f"(>= (score{k} d) 50)" for k in range(len(chains))) + ")"))


@about(ONBOARDING)
def partly_known(size: int, weak: int) -> str:
    def row(i: int) -> str:
        level = f"(level dev{i})"
        return [f"(= {level} high)", f"(or (= {level} mid) (= {level} high))", f"(not (= {level} low))"][i % 3]
    return (devices(size) + "(declare-datatype Level ((low) (mid) (high)))\n(declare-fun level (Name) Level)\n"
            + facts(f"(not (= (level dev{i}) high))" if i == weak else row(i) for i in range(size)) + safe("(distinct (level d) low)"))


@about(ONBOARDING)
def either_site(size: int, weak: int) -> str:
    return (devices(size) + "(declare-sort Site 0)\n(declare-fun site (Name) Site)\n(declare-fun guarded (Site) Bool)\n"
            + constants("site", "Site", 13) + facts(f"(guarded site{s})" for s in range(12))
            + facts(f"(or (= (site dev{i}) site{i % 12}) (= (site dev{i}) site{12 if i == weak else (i + 5) % 12}))" for i in range(size))
            + safe("(guarded (site d))"))


@about(ONBOARDING)
def aliases(size: int, weak: int) -> str:
    return devices(size, distinct=False) + facts(f"(nonA (privk dev{i}))" for i in range(size) if i != weak)


@about(ONBOARDING)
def denylist(size: int, weak: int) -> str:
    lost = range(0, size, 2)
    return (devices(size, listed=False) + f"(define-fun lost ((x Name)) Bool {among('x', 'dev', lost)})\n" + safe("(not (lost d))")
            + certified("(and " + " ".join(f"(distinct d dev{i})" for i in lost if i != weak // 2 * 2) + ")"))


@about(ONBOARDING)
def closed_world(size: int, weak: int) -> str:
    return (devices(size, listed=False) + "(declare-fun enrolled (Name) Bool)\n(declare-fun hsm (Name) Bool)\n"
            + always("(d Name)", f"(= (enrolled d) {among('d', 'dev', range(size))})") + certified("(enrolled d)")
            + always("(d Name)", f"(= (hsm d) {among('d', 'dev', (i for i in range(size) if i != weak))})")
            + always("(d Name)", "(=> (enrolled d) (= (hsm d) (nonA (privk d))))"))


@about(ONBOARDING)
def serials(size: int, weak: int) -> str:
    return (devices(size) + "(declare-fun serial (Name) Int)\n" + facts(f"(= (serial dev{i}) {i if i == weak else size + i})" for i in range(size))
            + always("(a Name) (b Name)", "(=> (= (serial a) (serial b)) (= a b))") + safe(f"(>= (serial d) {size})"))


@about(ONBOARDING)
def issuers(size: int, weak: int) -> str:
    count = max(2, size // 100)
    return (constants("dev", "Name", size) + constants("ca", "Name", count) + "(declare-fun issuer (Name) Name)\n"
            + always("(z Strand) (c Name)", f"(=> (root.ca z c) {among('c', 'ca', range(count))})")
            + facts(f"(nonA (privk ca{c}))" for c in range(count)) + facts(f"(= (issuer dev{i}) ca{i % count})" for i in range(size))
            + always("(z Strand) (c Name) (d Name)", "(=> (and (authority.ca z c) (authority.dev z d)) "
                     f"(and (= (issuer d) c) {among('d', 'dev', range(size))}))")
            + facts(f"(nonA (privk dev{i}))" for i in range(size) if i != weak))


def badges(size: int) -> tuple[int, str]:
    count = max(2, size // 40)
    return count, constants("u", "Name", size) + constants("door", "Name", count)


def admitted(condition: str) -> str:
    return always("(z Strand) (d Name) (g Name)", f"(=> (and (gate.d z d) (gate.g z g)) {condition})")


@about(DOOR)
def access_list(size: int, weak: int) -> str:
    count, text = badges(size)
    pairs = [(i, (i + k) % count) for i in range(size) for k in range(2)]
    return (text + admitted("(or " + " ".join(f"(and (= d u{i}) (= g door{g}))" for i, g in pairs) + ")")
            + facts(f"(nonS (ltk u{i} door{g}))" for i, g in pairs if (i, g) != (weak, weak % count)))


@about(DOOR)
def home_door(size: int, weak: int) -> str:
    count, text = badges(size)
    return (text + "(declare-fun home (Name) Name)\n" + facts(f"(= (home u{i}) door{i % count})" for i in range(size))
            + admitted(f"(and {among('d', 'u', range(size))} (= g (home d)))")
            + facts(f"(nonS (ltk u{i} door{i % count}))" for i in range(size) if i != weak))


@about(DOOR)
def any_door(size: int, weak: int) -> str:
    return (constants("u", "Name", size) + admitted(among("d", "u", range(size)))
            + facts(f"(forall ((g Name)) (nonS (ltk u{i} g)))" for i in range(size) if i != weak))


@about(DOOR)
def same_site(size: int, weak: int) -> str:
    count, text = badges(size)
    return (text + "(declare-sort Site 0)\n(declare-fun site (Name) Site)\n(declare-fun wired (Site) Bool)\n" + constants("s", "Site", 6)
            + facts(f"(= (site u{i}) s{5 if i == weak else i % 5})" for i in range(size))
            + facts(f"(= (site door{g}) s{(5 + g) % 6})" for g in range(count)) + facts(f"(wired s{s})" for s in range(5))
            + admitted(f"(and {among('d', 'u', range(size))} {among('g', 'door', range(count))} (= (site d) (site g)))")
            + always("(d Name) (g Name)", "(=> (and (= (site d) (site g)) (wired (site g))) (nonS (ltk d g)))"))


@about(DOOR)
def clearances(size: int, weak: int) -> str:
    count, text = badges(size)
    return (text + "(declare-fun rank (Name) Int)\n(declare-fun may (Name Name) Bool)\n"
            + facts(f"(= (rank u{i}) {2 if i == weak else 3 + i % 4})" for i in range(size))
            + facts(f"(= (rank door{g}) {3 - g % 3})" for g in range(count))
            + admitted(f"(and {among('d', 'u', range(size))} {among('g', 'door', range(count))})")
            + always("(d Name) (g Name)", "(= (may d g) (>= (rank d) (rank g)))")
            + always("(d Name) (g Name)", "(=> (may d g) (nonS (ltk d g)))"))


@about(SIGNED_DH)
def peers(size: int, weak: int) -> str:
    listed = "".join(always("(z Strand) (p Name)", f"(=> ({role} z p) (peer p))") for role in ["init.a", "init.b", "resp.a", "resp.b"])
    return (constants("peer", "Name", size) + f"(define-fun peer ((x Name)) Bool {among('x', 'peer', range(size))})\n" + listed
            + facts(f"(nonA (privk peer{i}))" for i in range(size) if i != weak))


def main(folder: Path, size: int) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for kind, protocol in KINDS:
        name = kind.__name__.replace("_", "-")
        for twin, weak, verdict in [(name, -1, "achieved"), (f"{name}-but-one", size * 3 // 7, "violated")]:
            (folder / f"{twin}.smt2").write_text(kind(size, weak))
            print(twin, verdict, protocol)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), int(sys.argv[2]))
