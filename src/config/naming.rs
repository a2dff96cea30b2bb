//! What a word stands for, where a person names updates.

use std::path::Path;

use glob::Pattern;

pub struct Named<T> {
    pub items: Vec<T>,
    /// Not through a glob.
    pub is_exact: bool,
}

/// The `items` that have a name for which `word` stands. A name may itself hold glob characters,
/// so the plainest reading that matches wins.
pub fn named<'a, T, Names: IntoIterator<Item = &'a str>>(
    word: &str,
    items: impl Iterator<Item = T> + Clone,
    names: impl Fn(&T) -> Names,
) -> Named<T> {
    let matching = |test: &dyn Fn(&str) -> bool| -> Vec<T> {
        let fits = |item: &T| names(item).into_iter().any(test);
        items.clone().filter(fits).collect()
    };
    let mut items = matching(&|name| name == word);
    if items.is_empty() {
        items = matching(&|name| abbreviates(word, name));
    }
    let is_exact = !items.is_empty();
    if !is_exact && let Ok(pattern) = Pattern::new(word) {
        items = matching(&|name| pattern.matches(name));
    }
    Named { items, is_exact }
}

/// Whether `word` is the `for_each` id `id` with its path cut short: `repos:app`, `repos:~/src/app`.
fn abbreviates(word: &str, id: &str) -> bool {
    let (Some((family, short)), Some((other, item))) = (word.split_once(':'), id.split_once(':'))
    else {
        return false;
    };
    let item = Path::new(item);
    let is_meant = || match short.strip_prefix("~/") {
        Some(rest) => dirs::home_dir().is_some_and(|home| item == home.join(rest)),
        None => item.ends_with(short),
    };
    family == other && !short.is_empty() && is_meant()
}
