//! Lets a test that reads the corpus show as ignored where there is none, and not as passed.
//!
//! Cargo builds this crate again when `RAZOR_CORPUS` changes, and so the tests too. A build script would make it build
//! the whole library again.

use proc_macro::TokenStream;

/// Goes above `#[test]`. The test is ignored unless `RAZOR_CORPUS` is set.
#[proc_macro_attribute]
pub fn needs_corpus(_: TokenStream, test: TokenStream) -> TokenStream {
    if option_env!("RAZOR_CORPUS").is_some_and(|folder| !folder.is_empty()) {
        return test;
    }
    let mut ignored: TokenStream = r#"#[ignore = "needs RAZOR_CORPUS"]"#.parse().expect("an attribute");
    ignored.extend(test);
    ignored
}
