//! Free variables: replacing them, renaming them, and doing without them.

use crate::tree::{DOMAIN, Label, Tree};
use crate::{Reducer, Result};

impl Reducer<'_> {
    /// Replaces each free variable of a tree that is under `depth` binders of its own. `replace` gets
    /// the variable's index outside all of those binders, and the number of them.
    fn replace_free(&self, tree: &Tree, depth: usize, replace: &dyn Fn(usize, usize) -> Result<Tree>) -> Result<Tree> {
        if tree.scope <= depth {
            return Ok(tree.clone());
        }
        if let Label::Variable(index) = tree.label {
            return replace(index - depth, depth);
        }
        let children = tree.children.iter().enumerate();
        let children = children.map(|(at, child)| self.replace_free(child, depth + tree.label.binds(at), replace));
        self.node(tree.label.clone(), self.budget.deeper(|| children.collect())?)
    }

    /// Gives each free variable a new index.
    pub(crate) fn rename(&self, tree: &Tree, rename: &dyn Fn(usize) -> usize) -> Result<Tree> {
        self.replace_free(tree, 0, &|index, depth| self.leaf(Label::Variable(rename(index) + depth)))
    }

    /// The same term, under so many more binders.
    pub(crate) fn shift(&self, tree: &Tree, binders: usize) -> Result<Tree> {
        if binders == 0 { Ok(tree.clone()) } else { self.rename(tree, &|index| index + binders) }
    }

    /// Puts `values[i]` in the place of index `i`, and closes the gap that those variables leave.
    pub(crate) fn substitute(&self, tree: &Tree, values: &[Tree]) -> Result<Tree> {
        self.replace_free(tree, 0, &|index, depth| match values.get(index) {
            Some(value) => self.shift(value, depth),
            None => self.leaf(Label::Variable(index - values.len() + depth)),
        })
    }

    /// An equal term in which no `banned` variable is free, if its normal form is one.
    pub(crate) fn avoid(&self, tree: &Tree, banned: &dyn Fn(usize) -> bool) -> Result<Option<Tree>> {
        if self.uses(tree, 0, banned)? { self.avoid_under(tree, 0, banned) } else { Ok(Some(tree.clone())) }
    }

    /// Normalises wherever there is a free variable.
    fn avoid_under(&self, tree: &Tree, depth: usize, banned: &dyn Fn(usize) -> bool) -> Result<Option<Tree>> {
        if tree.scope <= depth {
            return Ok(Some(tree.clone()));
        }
        let mut tree = self.weak_head(tree)?;
        if self.is_expanded(&tree) && !tree.is_abstraction() {
            let expansion = || self.node(Label::Abstraction("x".into()), vec![self.body(&tree)?]);
            tree = self.short_weak_head(&tree)?.map_or_else(expansion, Ok)?;
        }
        if let Label::Variable(index) = tree.label {
            return Ok(Some(tree).filter(|_| index < depth || !banned(index - depth)));
        }
        let mut children = Vec::new();
        for (at, child) in tree.children.iter().enumerate() {
            match self.budget.deeper(|| self.avoid_under(child, depth + tree.label.binds(at), banned))? {
                Some(child) => children.push(child),
                // Conversion ignores the domain of an abstraction, so that can go.
                None if tree.is_abstraction() && at == DOMAIN => {}
                None => return Ok(None),
            }
        }
        self.with_children(&tree, children).map(Some)
    }

    fn uses(&self, tree: &Tree, depth: usize, is_wanted: &dyn Fn(usize) -> bool) -> Result<bool> {
        if tree.scope <= depth {
            return Ok(false);
        }
        if let Label::Variable(index) = tree.label {
            return Ok(is_wanted(index - depth));
        }
        for (at, child) in tree.children.iter().enumerate() {
            if self.budget.deeper(|| self.uses(child, depth + tree.label.binds(at), is_wanted))? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
