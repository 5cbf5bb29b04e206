//! SMT-LIB connectives over text. The standard wants two arguments or more, so fewer are spelt otherwise.

pub(super) fn application(head: &str, arguments: &[String]) -> String {
    if arguments.is_empty() {
        return head.to_string();
    }
    let mut text =
        String::with_capacity(arguments.iter().fold(head.len() + 2, |size, next| size + next.len() + 1));
    text.extend(["(", head]);
    arguments.iter().for_each(|argument| text.extend([" ", argument]));
    text + ")"
}

fn junction(operator: &str, unit: &str, mut parts: Vec<String>) -> String {
    if parts.len() > 1 {
        application(operator, &parts)
    } else {
        parts.pop().unwrap_or_else(|| unit.to_string())
    }
}

pub(super) fn all_of(parts: Vec<String>) -> String {
    junction("and", "true", parts)
}

pub(super) fn any_of(parts: Vec<String>) -> String {
    junction("or", "false", parts)
}

pub(super) fn negation(formula: &str) -> String {
    format!("(not {formula})")
}

pub(super) fn equation(left: &str, right: &str) -> String {
    format!("(= {left} {right})")
}

pub(super) fn implication(premises: Vec<String>, conclusion: String) -> String {
    if premises.is_empty() { conclusion } else { format!("(=> {} {conclusion})", all_of(premises)) }
}
