//! One step as an S-expression.

use super::terms::ProofWriter;
use crate::kernel::{Absence, Ground, Inference, Premise, ProofStep};
use crate::proofs::words::name;
use crate::protocol::{NodeTerm, Term};
use crate::sexpr::Doc;

impl ProofWriter {
    pub fn step(&mut self, step: &ProofStep) -> Doc {
        let order = |is_causal: &bool| Doc::atom(if *is_causal { "causal" } else { "timed" });
        let (rule, arguments) = match &step.inference {
            Inference::Escape { premise, critical, protections, is_causal } => {
                let premise = self.premise(premise);
                let critical = Doc::call("critical", self.terms(critical));
                let protections = Doc::call("protections", self.terms(protections));
                ("escape", vec![premise, order(is_causal), critical, protections])
            }
            Inference::Raise { premise, power, is_causal } => {
                ("raise", vec![self.premise(premise), order(is_causal), self.term(power)])
            }
            Inference::Factor { random, absences } => {
                let mut arguments = vec![self.term(random)];
                arguments.extend(absences.iter().map(|absence| self.absence(absence)));
                ("factor", arguments)
            }
            Inference::Shift { variable, factor } => ("shift", self.terms([variable, factor])),
            Inference::Rule { name: rule, values } => {
                ("rule", [vec![name(rule)], self.terms(values)].concat())
            }
            Inference::Resemble { strand, role, height, values } => {
                let fit = vec![self.term(strand), name(role), Doc::atom(height)];
                ("resemble", [fit, self.terms(values)].concat())
            }
            Inference::Overwrite { stor, load, other } => {
                ("overwrite", vec![self.node(stor), self.node(load), self.node(other)])
            }
            Inference::Finish { stor } => ("finish", vec![self.node(stor)]),
            Inference::Earliest { situation, values } => {
                let messages = Doc::call("has", self.terms(&situation.messages));
                let assumed = situation.assumptions.iter();
                let assumed = Doc::call(
                    "assumes",
                    assumed.map(|(kind, term)| Doc::call(kind.predicate(), [self.term(term)])),
                );
                ("earliest", vec![messages, assumed, self.instance(values)])
            }
            Inference::Descend { step, values } => ("descend", vec![Doc::atom(step), self.instance(values)]),
            Inference::Witness { disjunct, values } => {
                ("witness", [vec![Doc::atom(disjunct + 1)], self.terms(values)].concat())
            }
        };
        Doc::list([Doc::atom(step.number), Doc::atom(rule)].into_iter().chain(arguments))
    }

    /// A strand and a position, as in `z 0`.
    pub fn place(&mut self, node: &NodeTerm) -> [Doc; 2] {
        let strand = self.term(&node.strand);
        [strand, node.index.as_number().map_or_else(|| self.term(&node.index), Doc::atom)]
    }

    fn node(&mut self, node: &NodeTerm) -> Doc {
        Doc::call("node", self.place(node))
    }

    fn instance(&mut self, values: &[(Term, Term)]) -> Doc {
        Doc::call("instance", values.iter().map(|(wildcard, value)| Doc::List(self.terms([wildcard, value]))))
    }

    fn premise(&mut self, premise: &Premise) -> Doc {
        match premise {
            Premise::Node(node) => self.node(node),
            Premise::Moment(step) => Doc::call("moment", [Doc::atom(step)]),
        }
    }

    fn absence(&mut self, absence: &Absence) -> Doc {
        let exponent = self.term(&absence.exponent);
        let times = Doc::atom(absence.times);
        match &absence.ground {
            Ground::Known(premise) => Doc::call("known", [exponent, times, self.premise(premise)]),
            Ground::Used(node) => Doc::call("used", [exponent, times, self.node(node)]),
            Ground::Assumed => Doc::call("assumed", [exponent, times]),
        }
    }
}
