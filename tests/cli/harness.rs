//! Runs the binary in a scratch folder that holds the fixtures.

use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::time::Duration;
use tempfile::TempDir;

pub const RAZOR: &str = env!("CARGO_BIN_EXE_razor");

pub fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub struct Desk(TempDir);

impl Desk {
    pub fn new() -> Desk {
        let desk = Desk(TempDir::new().unwrap());
        for folder in ["fixtures/theories", "fixtures/protocols", "fixtures/models", "fixtures/spdl"] {
            for entry in in_repository(folder).read_dir().unwrap().map(Result::unwrap) {
                std::fs::copy(entry.path(), desk.0.path().join(entry.file_name())).unwrap();
            }
        }
        desk
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Desk {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// Quotes in `arguments` group words.
    pub fn program(&self, program: &str, arguments: &str) -> Command {
        let mut command = Command::new(program);
        command.args(shlex::split(arguments).unwrap()).current_dir(&self.0).stdin(Stdio::null());
        command.env_remove("RUST_LOG").env_remove("NO_COLOR").env_remove("CLICOLOR_FORCE");
        command
    }

    pub fn razor(&self, arguments: &str) -> Ran {
        Ran::of(&mut self.program(RAZOR, arguments))
    }

    /// A shell script, in which `razor` is the binary.
    pub fn shell(&self, script: &str) -> Ran {
        let script = format!("razor() {{ \"$0\" \"$@\"; }}\n{script}");
        Ran::of(self.program("/bin/sh", "-c").args([&script, RAZOR]))
    }

    /// Under a cap of 2 GB of address space and a minute of processor time.
    pub fn capped(&self, arguments: &str) -> Ran {
        self.shell(&format!("ulimit -v 2000000 && ulimit -t 60 && razor {arguments}"))
    }

    /// Flags for a solver that is Z3 until `command` has its first model. At the next check it runs the shell
    /// command `fault`, in which `>&3` answers Razor.
    pub fn failing_solver(&self, command: &str, fault: &str) -> &'static str {
        let checks = |flags: &str| {
            let json = self.razor(&format!("{command} --solver z3 {flags} --format json")).json();
            json.pointer("/problems/0").unwrap_or(&json)["stats"]["checks"].as_u64().unwrap()
        };
        // The loop may need no check before its last.
        let checks = checks("--count 1").min(checks("") - 1);
        let script = format!(
            r#"exec 3>&1; n=0
            while IFS= read -r line; do
              case $line in "(check"*) n=$((n + 1)); if [ $n -gt {checks} ]; then {fault}; continue; fi;; esac
              printf '%s\n' "$line"
            done | z3 -in"#
        );
        self.write("mock.sh", script);
        "--solver-cmd '/bin/sh mock.sh'"
    }
}

/// One run in a folder of its own.
pub fn razor(arguments: &str) -> Ran {
    Desk::new().razor(arguments)
}

#[derive(Debug, PartialEq, Eq)]
pub struct Ran {
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Ran {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Ran { code: output.status.code(), out: text(output.stdout), err: text(output.stderr) }
    }
}

impl Ran {
    pub fn of(command: &mut Command) -> Ran {
        command.output().unwrap().into()
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Ran {
        assert_eq!(self.code, Some(code), "\n{}\n{}", self.out, self.err);
        self
    }

    #[track_caller]
    pub fn prints(self, parts: &[&str]) -> Ran {
        parts.iter().for_each(|part| assert!(self.out.contains(part), "`{part}` is not in:\n{}", self.out));
        self
    }

    #[track_caller]
    pub fn omits(self, parts: &[&str]) -> Ran {
        parts.iter().for_each(|part| assert!(!self.out.contains(part), "`{part}` is in:\n{}", self.out));
        self
    }

    #[track_caller]
    pub fn says(self, parts: &[&str]) -> Ran {
        parts.iter().for_each(|part| assert!(self.err.contains(part), "`{part}` is not in:\n{}", self.err));
        self
    }

    /// Bad input: no results, and a message that fits a screen.
    #[track_caller]
    pub fn refuses(self, parts: &[&str]) -> Ran {
        assert!(self.out.is_empty() && self.err.len() < 4000, "\n{}\n{}", self.out, self.err);
        self.exits(2).says(parts)
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|cause| panic!("{cause}\n{}\n{}", self.out, self.err))
    }
}

pub fn length(list: &Value) -> usize {
    list.as_array().unwrap().len()
}

/// Waits for something that must happen. The patience only keeps a broken build from hanging.
#[track_caller]
pub fn eventually(mut has_happened: impl FnMut() -> bool) {
    let mut polls = (0..6000).inspect(|_| std::thread::sleep(Duration::from_millis(10)));
    assert!(polls.any(|_| has_happened()), "it never happened");
}
