//! Models and their items.

use super::attribute::is_for_rust;
use super::declaration::DECLARATIONS;
use super::tokens::{Parse, Parser, past, spelling};
use super::{Form, Header, Syntax, nearest};
use crate::location::Span;
use proc_macro2::{Delimiter, TokenStream, TokenTree};

const DEFINITIONS: [&str; 4] = ["let", "process", "theorem", "use"];

impl Parser<'_> {
    pub(super) fn file(&mut self) -> Parse {
        let start = self.here();
        let mut models = Vec::new();
        while !self.cursor.eof() {
            if self.skip_inner_attribute() {
                continue;
            }
            match self.model() {
                Ok(model) => models.push(model),
                Err(fault) => {
                    self.report(fault);
                    while self.bump().is_some() && !self.sees_word("model") {}
                }
            }
        }
        Ok(self.node(Form::File, start, models))
    }

    /// Passes a `//!` comment.
    fn skip_inner_attribute(&mut self) -> bool {
        past(self.cursor, "#!").is_some_and(is_for_rust) && self.eat("#!") && self.bump().is_some()
    }

    fn model(&mut self) -> Parse {
        let start = self.here();
        let mut attributes = TokenStream::new();
        let mut visibility = TokenStream::new();
        if let Some(hint) = self.attributes(&mut attributes)?.first() {
            self.report(self.fault(hint.span, "a hint cannot stand on a model"));
        }
        if self.sees_word("pub") {
            visibility.extend(self.bump());
            if self.sees_group(Delimiter::Parenthesis) {
                visibility.extend(self.bump());
            }
        }
        if !self.eat_word("model") {
            return Err(self
                .expected("`model`")
                .help("declarations, processes and theorems stand in `model name { … }`"));
        }
        let (ident, name) = self.new_name("the name of the model")?;
        self.headers.push(Header {
            span: name.span,
            path: vec![ident],
            attributes,
            visibility,
        });
        let items = self.group(Delimiter::Brace, Self::items)?;
        Ok(self.node(
            Form::Model,
            start,
            std::iter::once(name).chain(items.parts).collect(),
        ))
    }

    fn items(&mut self) -> Parse {
        let start = self.here();
        let mut items = Vec::new();
        while !self.cursor.eof() {
            if self.skip_inner_attribute() || self.eat(";") {
                continue;
            }
            let before = self.position;
            match self.item() {
                Ok(item) => items.push(item),
                Err(fault) => {
                    items.push(self.report(fault));
                    if self.position == before {
                        self.bump();
                    }
                    self.skip_to_item();
                }
            }
        }
        Ok(self.node(Form::Model, start, items))
    }

    pub(super) fn skip_to_item(&mut self) {
        while !(self.sees_declaration()
            || self.sees_attribute()
            || DEFINITIONS.iter().any(|word| self.sees_word(word)))
        {
            if self.bump().is_none() {
                return;
            }
        }
    }

    fn item(&mut self) -> Parse {
        let mut attributes = TokenStream::new();
        let mut hints = self.attributes_of_item(&mut attributes)?;
        // Every item is as visible as its model.
        self.eat_word("pub");
        let start = self.here();
        if !self.sees_word("process") {
            self.refuse_monitor(&mut hints);
        }
        let takes_hints = self.sees_word("process") || self.sees_word("theorem");
        if !takes_hints && let Some(hint) = hints.first() {
            let fault = self.fault(hint.span, "this hint has nothing to stand on");
            self.report(fault.help("put it on a process or theorem"));
            hints.clear();
        }
        if DECLARATIONS.iter().any(|word| self.sees_word(word)) {
            self.declaration()
        } else if self.eat_word("use") {
            self.import(start)
        } else if self.eat_word("let") {
            self.definition(Form::Let, start, hints, attributes)
        } else if self.eat_word("process") {
            self.definition(Form::Process, start, hints, attributes)
        } else if self.eat_word("theorem") {
            self.definition(Form::Theorem, start, hints, attributes)
        } else {
            Err(self.expected("an item").help(self.item_help()))
        }
    }

    fn item_help(&self) -> String {
        let words: Vec<&str> = DECLARATIONS.into_iter().chain(DEFINITIONS).collect();
        if let Some((ident, _)) = self.cursor.ident()
            && let Some(word) = nearest(&ident.to_string(), words.iter().copied())
        {
            format!("did you mean `{word}`?")
        } else {
            format!("an item starts with one of `{}`", words.join("`, `"))
        }
    }

    fn import(&mut self, start: Span) -> Parse {
        let mut path = Vec::new();
        let mut parts = Vec::new();
        loop {
            let ident = self.ident("the path of a model")?;
            parts.push(Syntax::named(
                Form::Name,
                &spelling(&ident),
                self.last,
                vec![],
            ));
            path.push(ident);
            if !self.eat("::") || self.eat("*") {
                break;
            }
        }
        self.expect(";")?;
        let import = self.node(Form::Use, start, parts);
        self.headers.push(Header {
            span: import.span,
            path,
            attributes: TokenStream::new(),
            visibility: TokenStream::new(),
        });
        Ok(import)
    }

    fn definition(
        &mut self,
        form: Form,
        start: Span,
        mut hints: Vec<Syntax>,
        attributes: TokenStream,
    ) -> Parse {
        let (ident, name) = self.new_name("a name")?;
        let description = if form == Form::Theorem {
            doc_text(&attributes)
        } else {
            String::new()
        };
        self.headers.push(Header {
            span: name.span,
            path: vec![ident],
            attributes,
            visibility: TokenStream::new(),
        });
        let mut parts = vec![name];
        let mut body = self
            .definition_body(form, &mut parts)
            .unwrap_or_else(|fault| {
                let error = self.report(fault);
                self.skip_to_item();
                error
            });
        if !hints.is_empty() {
            let span = body.span;
            hints.push(body);
            body = Syntax::new(Form::Attributed, span, hints);
        }
        parts.push(body);
        Ok(Syntax::named(
            form,
            &description,
            start.to(self.last),
            parts,
        ))
    }

    fn definition_body(&mut self, form: Form, parts: &mut Vec<Syntax>) -> Parse {
        if form != Form::Theorem && self.sees_group(Delimiter::Parenthesis) {
            let parameter = |parser: &mut Self| Ok(parser.new_name("the name of a parameter")?.1);
            let list = self.group(Delimiter::Parenthesis, |parser| {
                parser.commas(Form::Call, parameter)
            })?;
            if list.form == Form::Error {
                self.skip_to_item();
                return Ok(list);
            }
            parts.extend(list.parts);
        }
        match form {
            Form::Process => self.group(Delimiter::Brace, Self::process_body),
            Form::Theorem => self.group(Delimiter::Brace, Self::attributed_formula),
            _ => {
                self.expect("=")?;
                let body = self.expression()?;
                self.expect(";").map(|()| body)
            }
        }
    }

    pub(super) fn attributed_formula(&mut self) -> Parse {
        let start = self.here();
        let mut parts = self.attributes(&mut TokenStream::new())?;
        parts.push(self.expression()?);
        Ok(if parts.len() == 1 {
            parts.remove(0)
        } else {
            self.node(Form::Attributed, start, parts)
        })
    }

    /// A program or formula outside a model, after any declarations.
    pub(super) fn fragment(&mut self, body: fn(&mut Self) -> Parse) -> Parse {
        let start = self.here();
        let mut parts = Vec::new();
        while self.sees_declaration() {
            parts.push(self.declaration()?);
            self.eat(";");
        }
        parts.push(body(self)?);
        Ok(self.node(Form::Fragment, start, parts))
    }
}

/// The text of the doc comments among some attributes.
fn doc_text(attributes: &TokenStream) -> String {
    let line = |token| {
        let TokenTree::Group(attribute) = token else {
            return None;
        };
        let mut tokens = attribute.stream().into_iter();
        let _name = tokens.next();
        let _equals = tokens.next();
        let text: syn::LitStr = syn::parse2(tokens.collect()).ok()?;
        Some(text.value().trim().to_string())
    };
    attributes
        .clone()
        .into_iter()
        .filter_map(line)
        .collect::<Vec<_>>()
        .join("\n")
}
