//! Where lines break. The printers only say where they may.

use pretty::{Arena, DocAllocator, DocBuilder};
use std::fmt::{self, Formatter, Write};

/// The columns by which a nested part is indented.
const INDENT: isize = 4;
/// Deeper parts are not indented further, so that the text stays linear in the size of the tree.
const DEEPEST_INDENT: usize = 16;

/// A place where a line may break.
#[derive(Clone, Copy)]
pub(super) enum Gap {
    /// A space, unless its group breaks.
    Space,
    /// Nothing, unless its group breaks.
    Tight,
    /// A space, unless what follows does not fit.
    Fill,
    /// Always a new line.
    Line,
}

/// A stretch of text with one rule for its gaps.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stretch {
    /// Its gaps all break, unless it fits into its line.
    Group,
    /// Its lines are indented.
    Indented,
}

/// What a printer writes to.
pub(super) trait Page: Write {
    fn gap(&mut self, gap: Gap) -> fmt::Result;
    fn open(&mut self, _: Stretch) {}
    fn close(&mut self) {}
}

/// All on one line.
impl Page for Formatter<'_> {
    fn gap(&mut self, gap: Gap) -> fmt::Result {
        match gap {
            Gap::Tight => Ok(()),
            Gap::Space | Gap::Fill | Gap::Line => self.write_str(" "),
        }
    }
}

pub(super) fn within(
    f: &mut dyn Page,
    stretch: Stretch,
    body: impl FnOnce(&mut dyn Page) -> fmt::Result,
) -> fmt::Result {
    f.open(stretch);
    crate::limits::deep(|| body(f))?;
    f.close();
    Ok(())
}

struct Document<'a> {
    arena: &'a Arena<'a>,
    /// What the innermost open stretch holds so far.
    current: DocBuilder<'a, Arena<'a>>,
    /// Each open stretch, with what came before it.
    outer: Vec<(Stretch, DocBuilder<'a, Arena<'a>>)>,
    indents: usize,
}

impl<'a> Document<'a> {
    fn append(&mut self, more: DocBuilder<'a, Arena<'a>>) {
        self.current = self.current.clone().append(more);
    }
}

impl Write for Document<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.append(self.arena.text(text.to_owned()));
        Ok(())
    }
}

impl Page for Document<'_> {
    fn gap(&mut self, gap: Gap) -> fmt::Result {
        self.append(match gap {
            Gap::Space => self.arena.line(),
            Gap::Tight => self.arena.line_(),
            Gap::Fill => self.arena.softline(),
            Gap::Line => self.arena.hardline(),
        });
        Ok(())
    }

    fn open(&mut self, stretch: Stretch) {
        let before = std::mem::replace(&mut self.current, self.arena.nil());
        self.outer.push((stretch, before));
        self.indents += usize::from(stretch == Stretch::Indented);
    }

    fn close(&mut self) {
        let Some((stretch, before)) = self.outer.pop() else {
            return;
        };
        let inside = std::mem::replace(&mut self.current, before);
        self.append(match stretch {
            Stretch::Group => inside.group(),
            Stretch::Indented if self.indents > DEEPEST_INDENT => inside,
            Stretch::Indented => inside.nest(INDENT),
        });
        self.indents -= usize::from(stretch == Stretch::Indented);
    }
}

/// What `print` writes, in lines of at most `width` columns wherever it has gaps for that.
pub(super) fn laid_out(width: usize, print: impl FnOnce(&mut dyn Page) -> fmt::Result) -> String {
    let arena = Arena::new();
    let mut document = Document {
        arena: &arena,
        current: arena.nil(),
        outer: Vec::new(),
        indents: 0,
    };
    let mut text = String::new();
    // Neither a document nor a string refuses text.
    let _ = print(&mut document).and_then(|()| document.current.render_fmt(width, &mut text));
    text
}
