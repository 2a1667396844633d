//! Text that holds a keyword unless the model uses that word as a name. The parser cannot know, so
//! this settles it once the declarations are known.

use super::{Form, Syntax};
use crate::limits::deep;
use crate::tree::Name;

/// Gives `always (…)`, `always -x` and `for (…)` their reading. `is_name` says whether a word is
/// declared outside `syntax`, and `is_defined` whether it is a `let` or `process`.
pub fn settle_words(
    syntax: &mut Syntax,
    is_name: impl Fn(Name) -> bool,
    is_defined: impl Fn(Name) -> bool,
) {
    let always = Name::new("always");
    let introduces = |node: &Syntax| {
        let names = match node.form {
            Form::Let | Form::Process => node.parameters(),
            Form::Declaration => &node.parts[..],
            Form::Forall | Form::Exists | Form::Equation => &node.parts[..1],
            _ => &[],
        };
        names.iter().any(|name| name.text == always)
    };
    let words = Words {
        always_is_name: is_name(always) || syntax.descendants().any(introduces),
        always_is_defined: is_defined(always),
        for_is_defined: is_defined(Name::new("for")),
    };
    words.settle(syntax);
}

struct Words {
    always_is_name: bool,
    always_is_defined: bool,
    for_is_defined: bool,
}

impl Words {
    fn settle(&self, syntax: &mut Syntax) {
        if self.for_is_defined {
            as_use_of_for(syntax);
        }
        if syntax.form == Form::Box
            && let Some(post) = syntax.parts.last_mut()
            && self.drop_always(post)
        {
            let span = post.span;
            let kept = std::mem::replace(post, Syntax::new(Form::Always, span, vec![]));
            post.parts.push(kept);
        }
        for part in &mut syntax.parts {
            deep(|| self.settle(part));
        }
    }

    /// Takes the keyword `always` off the start of a postcondition, if it is there.
    fn drop_always(&self, post: &mut Syntax) -> bool {
        let is_word = |node: &Syntax, form| node.form == form && node.text.as_str() == "always";
        let is_call = is_word(post, Form::Call) && !self.always_is_defined;
        match (post.form, &mut post.parts[..]) {
            (Form::Call, [_]) if is_call => {
                *post = post.parts.remove(0);
                true
            }
            (Form::Arithmetic, [word, minus, ..])
                if is_word(word, Form::Name)
                    && minus.text.as_str() == "-"
                    && !self.always_is_name =>
            {
                let span = minus.span;
                let operand = post.parts.drain(..=2).next_back();
                let negated = Syntax::new(Form::Negate, span, Vec::from_iter(operand));
                post.parts.insert(0, negated);
                true
            }
            (
                Form::Comparison | Form::Arithmetic | Form::Power | Form::Concat | Form::Project,
                [first, ..],
            ) => deep(|| self.drop_always(first)),
            _ => false,
        }
    }
}

/// Reads `ode { … } for (a)` as two statements.
fn as_use_of_for(syntax: &mut Syntax) {
    let mut subject = &mut *syntax;
    while subject.form == Form::Attributed {
        let last = subject.parts.len() - 1;
        subject = &mut subject.parts[last];
    }
    if subject.form != Form::For || subject.text.as_str() != "(" {
        return;
    }
    let arguments = subject.parts.split_off(1);
    let call = Syntax::named(Form::Call, "for", arguments[0].span, arguments);
    *subject = subject.parts.remove(0);
    let span = syntax.span;
    let first = std::mem::replace(syntax, Syntax::new(Form::Sequence, span, vec![]));
    syntax.parts = vec![first, call];
}
