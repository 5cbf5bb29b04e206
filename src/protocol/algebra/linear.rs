//! Equations between exponents, as linear algebra over the integers. A product of powers is a row with a column
//! for each variable, and an equation says that a row is all zeros.

/// What a solution may do with a variable.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Column {
    /// An unknown `expt`: it may become any product.
    AnyProduct,
    /// An unknown `rndx`: it may become another `rndx`.
    AnyRandom,
    /// A `rndx` that stays.
    Random,
    /// An `expt` that stays.
    Opaque,
}

type Powers = Vec<i64>;

#[derive(Clone)]
pub(super) struct System {
    columns: Vec<Column>,
    equations: Vec<Powers>,
    /// What each variable has become. A column that some value still uses stands for a parameter of the solution.
    values: Vec<Powers>,
}

impl System {
    pub fn new(columns: Vec<Column>, equations: Vec<Powers>) -> System {
        let values = (0..columns.len()).map(|at| unit(columns.len(), at)).collect();
        System { columns, equations, values }
    }

    /// The columns in a variable's value, with their powers.
    pub fn value(&self, variable: usize) -> impl Iterator<Item = (usize, i64)> {
        self.values[variable].iter().copied().enumerate().filter(|&(_, power)| power != 0)
    }

    /// Whether the column still stands for its own variable, and not for a new parameter.
    pub fn keeps(&self, variable: usize) -> bool {
        self.value(variable).eq([(variable, 1)])
    }

    /// Tries each of a complete set of solutions until `accept` takes one. Earlier columns are replaced first.
    pub fn each_solution(mut self, accept: &mut dyn FnMut(&System) -> bool) -> bool {
        while let Some(equation) = self.equations.last() {
            let pivot = (0..equation.len())
                .filter(|&at| equation[at] != 0 && self.columns[at] == Column::AnyProduct)
                .min_by_key(|&at| equation[at].unsigned_abs());
            let modulus = pivot.map_or(0, |pivot| equation[pivot]);
            let is_left = |at: &usize| remainder(equation[*at], modulus) != 0;
            let mut left = (0..equation.len()).filter(is_left);
            match (pivot, left.clone().next()) {
                (None, None) => _ = self.equations.pop(),
                (Some(pivot), None) => self.divide(pivot, 0),
                (Some(pivot), _) if left.any(|at| self.columns[at] == Column::AnyProduct) => {
                    self.divide(pivot, 1)
                }
                (_, Some(first)) => return self.each_identification(first, modulus, accept),
            }
        }
        accept(&self)
    }

    /// A step of Euclid's algorithm: the pivot takes up what it can of the other columns, and is left as a new
    /// parameter to the power `stays`.
    fn divide(&mut self, pivot: usize, stays: i64) {
        let equation = &self.equations[self.equations.len() - 1];
        let quotient = |power: &i64| power.saturating_div(equation[pivot]).saturating_neg();
        let mut value: Powers = equation.iter().map(quotient).collect();
        value[pivot] = stays;
        self.replace(pivot, &value);
    }

    /// No unknown product can take up the power of `first`, so it must be the same `rndx` as another.
    fn each_identification(
        &self,
        first: usize,
        modulus: i64,
        accept: &mut dyn FnMut(&System) -> bool,
    ) -> bool {
        let equation = &self.equations[self.equations.len() - 1];
        let may_cancel = |&other: &usize| {
            remainder(equation[other], modulus) != 0
                && (modulus != 0 || equation[other].signum() != equation[first].signum())
        };
        (first + 1..equation.len()).filter(may_cancel).any(|other| {
            let (replaced, kept) = match (self.columns[first], self.columns[other]) {
                (Column::AnyRandom, Column::AnyRandom | Column::Random) => (first, other),
                (Column::Random, Column::AnyRandom) => (other, first),
                _ => return false,
            };
            let mut system = self.clone();
            system.replace(replaced, &unit(equation.len(), kept));
            system.each_solution(accept)
        })
    }

    fn replace(&mut self, column: usize, value: &[i64]) {
        for row in self.equations.iter_mut().chain(&mut self.values) {
            let times = std::mem::take(&mut row[column]);
            if times != 0 {
                for (power, part) in row.iter_mut().zip(value) {
                    *power = power.saturating_add(times.saturating_mul(*part));
                }
            }
        }
    }
}

fn unit(length: usize, at: usize) -> Powers {
    (0..length).map(|column| i64::from(column == at)).collect()
}

/// The power itself if the modulus is 0.
fn remainder(power: i64, modulus: i64) -> i64 {
    if modulus == 0 { power } else { power.wrapping_rem(modulus) }
}
