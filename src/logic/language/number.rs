//! Exact numbers, and linear sums of things that have numbers as values.

use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

pub(crate) type Number = num_rational::BigRational;

/// The two sorts of numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Numbers {
    Int,
    Real,
}

pub(crate) fn integer(value: impl Into<BigInt>) -> Number {
    Number::from_integer(value.into())
}

/// `total + value * factor`. Whole numbers skip the reduction to lowest terms, which would take most of the time.
pub(crate) fn plus_multiple(total: Number, value: &Number, factor: &Number) -> Number {
    if total.is_integer() && value.is_integer() && factor.is_integer() {
        integer(total.into_raw().0 + value.numer() * factor.numer())
    } else {
        total + value * factor
    }
}

/// Reads what [`Numbers::show`] writes, which includes SMT-LIB's numerals and decimals.
pub(crate) fn parse_number(text: &str) -> Option<Number> {
    let digits =
        |text: &str| text.bytes().all(|c| c.is_ascii_digit()).then(|| text.parse::<BigInt>().ok())?;
    let (is_negative, text) = text.strip_prefix('-').map_or((false, text), |rest| (true, rest));
    let magnitude = match (text.split_once('/'), text.split_once('.')) {
        (Some((above, below)), _) => {
            Number::new(digits(above)?, digits(below).filter(|below| !below.is_zero())?)
        }
        (_, Some((whole, places))) => {
            integer(digits(whole)?) + Number::new(digits(places)?, BigInt::from(10).pow(places.len() as u32))
        }
        _ => integer(digits(text)?),
    };
    Some(if is_negative { -magnitude } else { magnitude })
}

impl Numbers {
    pub fn named(name: &str) -> Option<Numbers> {
        [Numbers::Int, Numbers::Real].into_iter().find(|numbers| numbers.name() == name)
    }

    pub fn name(self) -> &'static str {
        match self {
            Numbers::Int => "Int",
            Numbers::Real => "Real",
        }
    }

    /// For people and for JSON: `-3`, `0.25` or `1/3`.
    pub fn show(self, number: &Number) -> String {
        const MOST_PLACES: usize = 20;
        let mut scaled =
            std::iter::successors(Some(number.abs()), |last| Some(last * integer(10))).enumerate();
        let decimal = scaled.by_ref().take(MOST_PLACES).skip(1).find(|(_, scaled)| scaled.is_integer());
        match decimal {
            Some((places, scaled)) if self == Numbers::Real => {
                let digits = format!("{:0>1$}", scaled.to_string(), places + 1);
                let (whole, fraction) = digits.split_at(digits.len() - places);
                format!("{}{whole}.{fraction}", if number.is_negative() { "-" } else { "" })
            }
            _ => number.to_string(),
        }
    }

    /// As an SMT-LIB term: `(- 3)`, `0.25` or `(/ 1.0 3.0)`.
    pub fn spell(self, number: &Number) -> String {
        let shown = self.show(&number.abs());
        let magnitude =
            shown.split_once('/').map(|(above, below)| format!("(/ {above}.0 {below}.0)")).unwrap_or(shown);
        if number.is_negative() { format!("(- {magnitude})") } else { magnitude }
    }
}

/// A constant plus multiples of some parts. The parts are in order, each once, and none is multiplied by zero.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Linear<T> {
    pub constant: Number,
    pub parts: Vec<(T, Number)>,
}

impl<T: Copy + Ord> Linear<T> {
    pub fn constant(constant: Number) -> Self {
        Linear { constant, parts: Vec::new() }
    }

    pub fn part(part: T) -> Self {
        Linear { constant: Number::zero(), parts: vec![(part, Number::one())] }
    }

    pub fn sum(summands: impl IntoIterator<Item = Self>) -> Self {
        let mut constant = Number::zero();
        let mut parts = std::collections::BTreeMap::<T, Number>::new();
        for summand in summands {
            constant += summand.constant;
            summand.parts.into_iter().for_each(|(part, factor)| *parts.entry(part).or_default() += factor);
        }
        Linear { constant, parts: parts.into_iter().filter(|(_, factor)| !factor.is_zero()).collect() }
    }

    pub fn times(mut self, factor: &Number) -> Self {
        self.parts.retain(|_| !factor.is_zero());
        self.parts.iter_mut().for_each(|(_, own)| *own *= factor);
        self.constant *= factor;
        self
    }

    pub fn minus(self, other: Self) -> Self {
        Linear::sum([self, other.times(&integer(-1))])
    }

    pub fn as_constant(&self) -> Option<&Number> {
        self.parts.is_empty().then_some(&self.constant)
    }

    /// The least number whose product with the sum has no fractions.
    pub fn denominator(&self) -> Number {
        self.numbers().fold(Number::one(), |scale, number| integer((number * &scale).denom().clone()) * scale)
    }

    /// The constant and the factors.
    pub fn numbers(&self) -> impl Iterator<Item = &Number> {
        self.parts.iter().map(|(_, factor)| factor).chain([&self.constant])
    }
}
