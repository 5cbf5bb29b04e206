//! One step.

use super::terms::{ProofReader, few, name, number, section};
use crate::base::Result;
use crate::kernel::{Absence, Ground, Inference, Premise, ProofStep, Situation};
use crate::proofs::words::assumption;
use crate::protocol::{Assumption, NodeTerm, Term};
use crate::sexpr::Sexp;

impl ProofReader<'_> {
    pub fn step(&self, form: &Sexp) -> Result<ProofStep> {
        let Some([own_number, rule, arguments @ ..]) = form.list() else {
            return Err(form.error("expected a step, as in `(1 finish (node z 0))`"));
        };
        let is_causal = |order: &Sexp| order.expect_word(["causal", "timed"]).map(|word| word == "causal");
        let inference = match (rule.expect_symbol("the name of a rule")?, arguments) {
            ("escape", [premise, order, critical, protections]) => Inference::Escape {
                premise: self.premise(premise)?,
                is_causal: is_causal(order)?,
                critical: self.terms(section(critical, "critical")?)?,
                protections: self.terms(section(protections, "protections")?)?,
            },
            ("raise", [premise, order, power]) => Inference::Raise {
                premise: self.premise(premise)?,
                is_causal: is_causal(order)?,
                power: self.term(power)?,
            },
            ("factor", [random, absences @ ..]) => Inference::Factor {
                random: self.term(random)?,
                absences: absences.iter().map(|absence| self.absence(absence)).collect::<Result<_>>()?,
            },
            ("shift", [variable, factor]) => {
                Inference::Shift { variable: self.term(variable)?, factor: self.term(factor)? }
            }
            ("rule", [rule, values @ ..]) => Inference::Rule {
                name: name(rule, "the name of a rule")?.into(),
                values: self.terms(values)?,
            },
            ("resemble", [strand, role, height, values @ ..]) => Inference::Resemble {
                strand: self.term(strand)?,
                role: name(role, "the name of a role")?.into(),
                height: number(height)?,
                values: self.terms(values)?,
            },
            ("overwrite", [stor, load, other]) => Inference::Overwrite {
                stor: self.node(stor)?,
                load: self.node(load)?,
                other: self.node(other)?,
            },
            ("finish", [stor]) => Inference::Finish { stor: self.node(stor)? },
            ("earliest", [messages, assumed, values]) => {
                let messages = self.terms(section(messages, "has")?)?;
                let assumptions = self.assumptions(assumed)?;
                Inference::Earliest {
                    situation: Situation { messages, assumptions },
                    values: self.instance(values)?,
                }
            }
            ("descend", [step, values]) => {
                Inference::Descend { step: number(step)?, values: self.instance(values)? }
            }
            ("witness", [disjunct, values @ ..]) => {
                let position = number::<usize>(disjunct)?.checked_sub(1);
                let position = position.ok_or_else(|| disjunct.error("disjuncts count from 1"))?;
                Inference::Witness { disjunct: position, values: self.terms(values)? }
            }
            (other, _) => return Err(rule.error(format!("there is no step `{other}` with these arguments"))),
        };
        Ok(ProofStep { number: number(own_number)?, inference })
    }

    pub fn place(&self, strand: &Sexp, index: &Sexp) -> Result<NodeTerm> {
        let index = if index.symbol().is_some() { self.term(index)? } else { Term::index(number(index)?) };
        Ok(NodeTerm { strand: self.term(strand)?, index })
    }

    fn node(&self, form: &Sexp) -> Result<NodeTerm> {
        match form.call() {
            Some(("node", [strand, index])) => self.place(strand, index),
            _ => Err(form.error("expected `(node STRAND POSITION)`")),
        }
    }

    fn premise(&self, form: &Sexp) -> Result<Premise> {
        match form.call() {
            Some(("moment", [step])) => Ok(Premise::Moment(number(step)?)),
            _ => Ok(Premise::Node(self.node(form)?)),
        }
    }

    fn assumptions(&self, form: &Sexp) -> Result<Vec<(Assumption, Term)>> {
        let mut all = Vec::new();
        for item in few(section(form, "assumes")?)? {
            let expected = || item.error("expected an assumption, as in `(non k)`");
            let Some((head, [term])) = item.call() else { return Err(expected()) };
            all.push((assumption(head).ok_or_else(expected)?, self.term(term)?));
        }
        Ok(all)
    }

    fn instance(&self, form: &Sexp) -> Result<Vec<(Term, Term)>> {
        let pair = |item: &Sexp| match item.list() {
            Some([wildcard, value]) => Ok((self.term(wildcard)?, self.term(value)?)),
            _ => Err(item.error("expected a wildcard and its value")),
        };
        few(section(form, "instance")?)?.iter().map(pair).collect()
    }

    fn absence(&self, form: &Sexp) -> Result<Absence> {
        let expected = || form.error("expected `(known ...)`, `(used ...)` or `(assumed ...)`");
        let Some((head, [exponent, times, place @ ..])) = form.call() else { return Err(expected()) };
        let ground = match (head, place) {
            ("known", [premise]) => Ground::Known(self.premise(premise)?),
            ("used", [node]) => Ground::Used(self.node(node)?),
            ("assumed", []) => Ground::Assumed,
            _ => return Err(expected()),
        };
        Ok(Absence { ground, exponent: self.term(exponent)?, times: number(times)? })
    }
}
