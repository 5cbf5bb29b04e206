//! A linear constraint on the columns of a helper relation. A fact of that relation says that the constraint holds.

use crate::finder::text::application;
use crate::logic::{Linear, Number, Numbers, integer};
use num_traits::{Signed, Zero};

/// How a sum compares with zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Inequality {
    AtMost,
    Below,
    Equal,
    Unequal,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Constraint {
    /// The sort and the factor of each column. These and the constant are whole numbers.
    pub columns: Vec<(Numbers, Number)>,
    pub constant: Number,
    pub comparison: Inequality,
}

impl Constraint {
    pub fn new<T: Copy + Ord>(
        sum: Linear<T>,
        comparison: Inequality,
        sort: impl Fn(T) -> Numbers,
    ) -> Constraint {
        let scale = sum.denominator();
        let Linear { constant, parts } = sum.times(&scale);
        Constraint {
            columns: parts.into_iter().map(|(part, factor)| (sort(part), factor)).collect(),
            constant,
            comparison,
        }
    }

    pub fn holds<'n>(&self, values: impl IntoIterator<Item = &'n Number>) -> bool {
        let sum = self
            .columns
            .iter()
            .zip(values)
            .fold(self.constant.clone(), |sum, (column, value)| sum + &column.1 * value);
        match self.comparison {
            Inequality::AtMost => !sum.is_positive(),
            Inequality::Below => sum.is_negative(),
            Inequality::Equal => sum.is_zero(),
            Inequality::Unequal => !sum.is_zero(),
        }
    }

    /// As an SMT-LIB formula about some terms.
    pub fn spell(&self, terms: Vec<String>) -> String {
        let is_real = self.columns.iter().any(|column| column.0 == Numbers::Real);
        let numbers = if is_real { Numbers::Real } else { Numbers::Int };
        let multiple = |((own, factor), term): (&(Numbers, Number), String)| {
            let term = if *own == numbers { term } else { format!("(to_real {term})") };
            if *factor == integer(1) { term } else { format!("(* {} {term})", numbers.spell(factor)) }
        };
        let mut parts: Vec<_> = self.columns.iter().zip(terms).map(multiple).collect();
        let sum = match parts.len() {
            0 => return self.holds([]).to_string(),
            1 => parts.remove(0),
            _ => application("+", &parts),
        };
        let operator = match self.comparison {
            Inequality::AtMost => "<=",
            Inequality::Below => "<",
            Inequality::Equal => "=",
            Inequality::Unequal => "distinct",
        };
        format!("({operator} {sum} {})", numbers.spell(&-&self.constant))
    }
}
