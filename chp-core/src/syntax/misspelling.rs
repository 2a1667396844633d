//! Guessing which word was meant.

/// A misspelling has at most one slip in this many letters.
const LETTERS_PER_SLIP: usize = 3;
/// The longest word that gets a guess, since an edit distance takes quadratic time.
const LONGEST_GUESSED: usize = 100;

/// The candidate that `word` is most likely a misspelling of.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    if word.len() > LONGEST_GUESSED {
        return None;
    }
    let length = word.chars().count();
    // Any two names of one letter are one slip apart.
    let slips = (length / LETTERS_PER_SLIP).max(usize::from(length > 1));
    let byte_difference = char::MAX.len_utf8() * slips.max(1);
    let distance = |candidate: &str| {
        strsim::damerau_levenshtein(&word.to_lowercase(), &candidate.to_lowercase())
    };
    let (distance, best) = candidates
        .into_iter()
        .filter(|candidate| candidate.len().abs_diff(word.len()) <= byte_difference)
        .map(|candidate| (distance(candidate), candidate))
        .min()?;
    (distance <= slips).then_some(best)
}
