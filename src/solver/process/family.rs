//! Kills what a solver started, since a solver command may be a wrapper script.
//!
//! rsmt2 cannot give the child a process group of its own, so its family is looked up in `/proc`.
//! Without `/proc` only the child is killed, and the rest see their input close.

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use std::fs;
use std::path::{Path, PathBuf};

/// Kills a process and its descendants.
pub(super) fn kill_tree(root: Pid) {
    let mut family = vec![root];
    let mut visited = 0;
    while let Some(&pid) = family.get(visited) {
        // Stopped, it can neither start another child nor reap one and free its id.
        let _ = kill(pid, Signal::SIGSTOP);
        family.extend(children(pid));
        visited += 1;
    }
    for &pid in family.iter().rev() {
        let _ = kill(pid, Signal::SIGKILL);
    }
}

/// Kills the processes whose output goes into `folder`: descendants that outlived their parents.
pub(super) fn kill_writers(folder: &Path) {
    for (pid, entry) in numbered_entries("/proc") {
        let writes_there = |fd| fs::read_link(entry.join(fd)).is_ok_and(|target| target.starts_with(folder));
        if writes_there("fd/1") || writes_there("fd/2") {
            kill_tree(pid);
        }
    }
}

fn children(parent: Pid) -> Vec<Pid> {
    let lists: Result<Vec<String>, _> = numbered_entries(&format!("/proc/{parent}/task"))
        .map(|(_, thread)| fs::read_to_string(thread.join("children")))
        .collect();
    match lists {
        Ok(lists) => lists.iter().flat_map(|list| list.split_whitespace()).filter_map(parse_pid).collect(),
        // Some kernels are built without those lists. If ids have wrapped around, `kill_writers` finds the rest.
        Err(_) => numbered_entries("/proc")
            .filter(|(pid, entry)| *pid > parent && parent_of(entry) == Some(parent))
            .map(|(pid, _)| pid)
            .collect(),
    }
}

fn parent_of(entry: &Path) -> Option<Pid> {
    let stat = fs::read_to_string(entry.join("stat")).ok()?;
    let (_, after_name) = stat.rsplit_once(')')?;
    parse_pid(after_name.split_whitespace().nth(1)?)
}

fn numbered_entries(folder: &str) -> impl Iterator<Item = (Pid, PathBuf)> + use<> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.filter_map(|entry| Some((parse_pid(entry.file_name().to_str()?)?, entry.path())))
}

/// To `kill`, zero and negative numbers mean whole groups.
fn parse_pid(text: &str) -> Option<Pid> {
    text.parse().ok().filter(|&number| number > 0).map(Pid::from_raw)
}
