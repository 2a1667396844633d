//! The shared cell under every term, formula and program.

use super::Part;
use crate::limits::deep;
use rustc_hash::FxBuildHasher;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

/// What is known of a tree without walking it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Shape {
    /// Nodes, a shared one counted as often as it occurs.
    pub size: u32,
    /// Nodes on the longest path from the root.
    pub depth: u32,
    /// The bits of all variables in it, hints included. A clear bit shows that a variable is
    /// absent.
    pub mask: u64,
    /// Whether it holds a trace, channel or integer term, or quantifies over traces or naturals.
    pub beyond_reals: bool,
    /// Whether it holds a box.
    pub has_box: bool,
    /// Whether it holds a quantifier.
    pub has_quantifier: bool,
    /// Whether it holds an elementary function.
    pub has_function: bool,
}

impl Shape {
    /// The shape of a node whose own traits are in `self`.
    pub(super) fn over<'a>(mut self, children: impl IntoIterator<Item = Part<'a>>) -> Shape {
        for child in children.into_iter().map(Part::shape) {
            self.size = self.size.saturating_add(child.size);
            self.depth = self.depth.max(child.depth);
            self.mask |= child.mask;
            self.beyond_reals |= child.beyond_reals;
            self.has_box |= child.has_box;
            self.has_quantifier |= child.has_quantifier;
            self.has_function |= child.has_function;
        }
        Shape {
            size: self.size.saturating_add(1),
            depth: self.depth + 1,
            ..self
        }
    }
}

/// The variants of one type of node.
pub(super) trait Kind: Eq + Hash {
    /// What a node carries beside its meaning. Equality ignores it.
    type Extra;
    /// A variant without children.
    fn leaf() -> Self;
}

pub(super) struct Node<K: Kind>(Arc<Cell<K>>);

struct Cell<K: Kind> {
    kind: K,
    hash: u64,
    shape: Shape,
    extra: K::Extra,
}

impl<K: Kind> Node<K> {
    pub(super) fn new(kind: K, shape: Shape, extra: K::Extra) -> Self {
        Node(Arc::new(Cell {
            hash: FxBuildHasher.hash_one(&kind),
            kind,
            shape,
            extra,
        }))
    }

    pub(super) fn kind(&self) -> &K {
        &self.0.kind
    }

    pub(super) fn shape(&self) -> Shape {
        self.0.shape
    }

    pub(super) fn extra(&self) -> &K::Extra {
        &self.0.extra
    }
}

impl<K: Kind> Clone for Node<K> {
    fn clone(&self) -> Self {
        Node(self.0.clone())
    }
}

impl<K: Kind> PartialEq for Node<K> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
            || (self.0.hash == other.0.hash && deep(|| self.0.kind == other.0.kind))
    }
}

impl<K: Kind> Eq for Node<K> {}

impl<K: Kind> Hash for Node<K> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

/// A tree no taller than this is dropped within the stack that [`deep`] keeps in reserve.
const SHALLOW: u32 = 32;

impl<K: Kind> Drop for Cell<K> {
    fn drop(&mut self) {
        // A tall tree would otherwise be dropped by unchecked recursion.
        if self.shape.depth > SHALLOW {
            let kind = std::mem::replace(&mut self.kind, K::leaf());
            deep(|| drop(kind));
        }
    }
}
