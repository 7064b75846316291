//! Finds what a position in a document is on.

use super::syntax::SyntaxMember;
use super::token::Token;
use super::typed::TypedNode;

/// The innermost part of the tree at a position.
#[derive(Clone, Copy)]
pub enum CursorTarget<'a> {
    /// The name of a field of `parent`, or of an entry of that map.
    Key { parent: TypedNode<'a>, key: &'a Token },
    /// A word or a literal. The root has no parent.
    Head { value: TypedNode<'a>, head: &'a Token, parent: Option<(TypedNode<'a>, &'a SyntaxMember)> },
    /// Within the brackets of `parent`, where nothing is written: after `key` and its colon, or between members.
    Gap { parent: TypedNode<'a>, key: Option<&'a Token> },
}

/// `None` outside `root`, and right beside the outside of a bracket.
pub fn target_at(root: TypedNode<'_>, offset: usize) -> Option<CursorTarget<'_>> {
    let (mut value, mut parent) = (root, None);
    loop {
        if let Some(head) = value.node.head.as_ref().filter(|head| head.touches(offset)) {
            return Some(CursorTarget::Head { value, head, parent });
        }
        let body = value.node.body.as_ref().filter(|body| (body.inside.start..=body.inside.end).contains(&offset))?;
        let member = body.members.iter().rfind(|member| member.range.start <= offset);
        let Some(member) = member.filter(|member| offset <= member.range.end) else {
            return Some(CursorTarget::Gap { parent: value, key: None });
        };
        if let Some(key) = member.key.as_ref().filter(|key| key.touches(offset)) {
            return Some(CursorTarget::Key { parent: value, key });
        }
        match value.child(member).filter(|child| child.node.range.start <= offset) {
            Some(child) => (value, parent) = (child, Some((value, member))),
            None => return Some(CursorTarget::Gap { parent: value, key: member.key.as_ref() }),
        }
    }
}
