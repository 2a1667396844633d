//! Reading values from Z3's model. They guide search and reports, and no proof rests on them.

use chp_core::Rational;
use z3::ast::Dynamic;

/// The value of one term or formula.
#[derive(Clone, Debug, PartialEq)]
pub enum Reading {
    Bool(bool),
    Exact(Rational),
    /// Near an irrational value.
    Near(Rational),
    /// The model does not say, as for a quantified formula.
    Open,
}

impl Reading {
    pub fn number(&self) -> Option<&Rational> {
        if let Reading::Exact(value) | Reading::Near(value) = self { Some(value) } else { None }
    }
}

/// The values of the terms that were asked for, then those of the claim's conjuncts.
#[derive(Clone, Debug)]
pub struct Counterexample(pub Vec<Reading>);

pub(super) fn read(model: &z3::Model, term: &Dynamic) -> Reading {
    let Some(value) = model.eval(term, true) else { return Reading::Open };
    if let Some(truth) = value.as_bool() {
        return truth.as_bool().map_or(Reading::Open, Reading::Bool);
    }
    let small = value.as_real().and_then(|real| real.as_rational()).or_else(|| Some((value.as_int()?.as_i64()?, 1)));
    if let Some((above, below)) = small.filter(|(_, below)| *below != 0) {
        return Reading::Exact(Rational::new(above.into(), below.into()));
    }
    let text = value.to_string();
    match value.as_real() {
        Some(real) if text.starts_with("(root-obj") => {
            let near = real.approx(17).trim_end_matches('?').parse::<f64>().ok().and_then(Rational::from_float);
            near.map_or(Reading::Open, Reading::Near)
        }
        _ => fraction(&text).map_or(Reading::Open, Reading::Exact),
    }
}

/// A numeral as Z3 prints it, such as `(- (/ 1.0 3.0))`.
fn fraction(text: &str) -> Option<Rational> {
    let words = text.split(|c: char| "()/-".contains(c) || c.is_whitespace()).filter(|word| !word.is_empty());
    let numbers: Vec<Rational> =
        words.map(|word| word.strip_suffix(".0").unwrap_or(word).parse().ok()).collect::<Option<_>>()?;
    let magnitude = match &numbers[..] {
        [whole] => whole.clone(),
        [above, below] if *below != Rational::default() => above / below,
        _ => return None,
    };
    Some(if text.contains('-') { -magnitude } else { magnitude })
}
