//! Each file in `ui` fails to compile with the message beside it.
//! `TRYBUILD=overwrite` rewrites the messages.

#[test]
fn ill_formed_models_do_not_compile() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}
