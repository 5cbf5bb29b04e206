//! Long key schedules: the Noise patterns, and ratchets unrolled to more and more messages.

use crate::measure::{Run, razor, table};
use std::path::Path;
use std::process::Command;

#[derive(Clone, Copy, PartialEq)]
enum Ratchet {
    /// Each key is a hash of the last.
    Symmetric,
    /// Each message also brings a new power, whose product with the last goes into the key.
    DiffieHellman,
}

/// The two swap nonces, which go into the first key. Then Alice sends the odd messages, and Bob the even ones.
fn ratchet_role(ratchet: Ratchet, name: &str, parity: usize, messages: usize) -> String {
    let mut variables = String::new();
    let (greeting, nonce) =
        if parity == 1 { ("(send na) (recv nb)", "na") } else { ("(recv na) (send nb)", "nb") };
    let mut trace = greeting.to_string();
    let mut assumptions = format!(" (uniq-orig {nonce})");
    for n in 1..=messages {
        let is_own = n % 2 == parity;
        variables += &format!(" (p{n} data)");
        trace += &format!(" ({} (message{n}))", if is_own { "send" } else { "recv" });
        if is_own {
            assumptions += &format!(" (uniq-orig p{n})");
        }
        if ratchet == Ratchet::DiffieHellman {
            variables += &format!(" (x{n} {})", if is_own { "rndx" } else { "expt" });
            assumptions += &if is_own { format!(" (uniq-gen x{n})") } else { String::new() };
        }
    }
    format!(
        "(defrole {name} (vars (a b name) (na nb text){variables}) (trace {trace}) (non-orig (ltk a b)){assumptions})"
    )
}

/// The last payload is secret, and comes from Bob. `messages` is even.
fn ratchet_file(ratchet: Ratchet, messages: usize) -> String {
    let mut text = "(defmacro (chain0) (hash (ltk a b) na nb))\n".to_string();
    for n in 1..=messages {
        let last = n - 1;
        let sealed = format!("(enc p{n} (hash \"message\" (chain{n})))");
        let (mixed, message) = match ratchet {
            Ratchet::Symmetric => (String::new(), sealed),
            Ratchet::DiffieHellman if n == 1 => (String::new(), format!("(cat (exp (gen) x1) {sealed})")),
            Ratchet::DiffieHellman => {
                (format!("(exp (gen) (mul x{last} x{n}))"), format!("(cat (exp (gen) x{n}) {sealed})"))
            }
        };
        text += &format!("(defmacro (chain{n}) (hash \"chain\" (chain{last}) {mixed}))\n");
        text += &format!("(defmacro (message{n}) {message})\n");
    }
    let alice = ratchet_role(ratchet, "alice", 1, messages);
    let bob = ratchet_role(ratchet, "bob", 0, messages);
    let has = |role: &str, strand: &str| format!("(p \"{role}\" \"p{messages}\" {strand} p)");
    let sent = has("bob", "w");
    let received = has("alice", "z");
    text + &format!(
        "(defprotocol ratchet diffie-hellman {alice} {bob})
         (defgoal ratchet (forall ((w l strd) (p data)) (implies (and {sent} (listener l p)) (false))))
         (defgoal ratchet (forall ((z strd) (p data)) (implies {received} (exists ((w strd)) {sent}))))"
    )
}

fn check(file: &Path, proofs: &str) -> Run {
    razor(&["check", &file.to_string_lossy(), "--proofs", proofs, "--timeout", "100", "--format", "text"])
}

fn passes(run: &Run) -> bool {
    run.output.contains("The check passes")
}

pub fn ratchets() {
    let columns = ["Ratchet", "10 messages", "20 messages", "40 messages", "Degree of growth", "Passes"];
    table("Ratchets, with no proofs", &columns);
    for (name, ratchet) in [("Symmetric", Ratchet::Symmetric), ("Diffie-Hellman", Ratchet::DiffieHellman)] {
        let runs = [10, 20, 40].map(|messages| {
            let file = tempfile::Builder::new().suffix(".scm").tempfile().expect("a temporary file");
            std::fs::write(&file, ratchet_file(ratchet, messages)).expect("a written protocol");
            check(file.path(), "off")
        });
        let [small, medium, large] = &runs;
        let degree = (large.seconds / small.seconds).log2() / 2.0;
        println!("| {name} | {small} | {medium} | {large} | {degree:.1} | {} |", runs.iter().all(passes));
    }
}

pub fn noise(corpus: &Path) {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let script = corpus.join("modern/noise.py");
    let written = Command::new("python3").arg(script).arg("--all").arg(folder.path()).status();
    assert!(written.is_ok_and(|status| status.success()), "noise.py needs python3");
    table(
        "The Noise patterns",
        &["Proofs", "Patterns", "As the specification says", "Total time", "Peak memory"],
    );
    for proofs in ["off", "try"] {
        let files = std::fs::read_dir(folder.path()).expect("a folder").flatten();
        let runs: Vec<Run> = files.map(|file| check(&file.path(), proofs)).collect();
        let right = runs.iter().filter(|run| passes(run)).count();
        let seconds: f64 = runs.iter().map(|run| run.seconds).sum();
        let peak = runs.iter().map(|run| run.megabytes).fold(0.0, f64::max);
        println!("| {proofs} | {} | {right} | {seconds:.2} s | {peak:.0} MB |", runs.len());
    }
}
