use super::*;
use crate::base::Control;

#[test]
fn shipped_solvers_answer() {
    for name in ["z3", "cvc5"] {
        let mut session = Solver::named(name).unwrap().open(Logic::Ground, &Control::default()).unwrap();
        session.command("(declare-const p Bool)");
        assert!(session.check("p", &["p".into()]).unwrap());
        assert_eq!(session.truths(&["p".into(), "(not p)".into()]).unwrap(), [true, false]);
        session.command("(assert (not p))");
        assert!(!session.check("p", &["p".into()]).unwrap());
    }
}
