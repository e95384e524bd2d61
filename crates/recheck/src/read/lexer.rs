//! Cuts text into tokens.
//!
//! A run such as `A->B` comes out as one name. Only the parser knows whether there is such a name,
//! and if there is none it asks for the run again, split at its arrows.

use crate::fault::{Reason, Result, fail};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Token<'t> {
    /// A quoted name keeps its quotes, which makes it differ from the bare one.
    Name(&'t str),
    /// A module, without any quotes, and a name.
    Qualified(&'t str, &'t str),
    /// The word after a `#`.
    Directive(&'t str),
    String,
    Type,
    Def,
    Thm,
    Private,
    Defac,
    Defacu,
    Require,
    Assert,
    Arrow,
    FatArrow,
    LongArrow,
    Equals,
    Dot,
    Comma,
    Colon,
    Defines,
    Open,
    Close,
    OpenSquare,
    CloseSquare,
    OpenBrace,
    CloseBrace,
    End,
}

#[derive(Clone)]
pub struct Lexer<'t> {
    text: &'t str,
    /// Where the latest token starts, or the text that could not be read.
    pub start: usize,
    /// Where the latest token ends.
    pub position: usize,
    /// Before this position, an arrow ends a name.
    split_until: usize,
}

fn is_module_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

fn is_name_byte(byte: u8) -> bool {
    is_module_byte(byte)
        || matches!(byte, b'!' | b'?' | b'\'' | b'+' | b'*' | b'~' | b'&' | b'^' | b'@' | b'=')
        || matches!(byte, b'$' | b'%' | b'/' | b'<' | b'>' | b'|' | b'\\' | b'-')
}

/// The start and the end of the first arrow in a name that is not quoted.
pub fn first_arrow(name: &str) -> Option<(usize, usize)> {
    if name.starts_with('{') {
        return None;
    }
    let tip = name.as_bytes().windows(2).position(|pair| matches!(pair, b"->" | b"=>"))? + 2;
    Some((tip - if name[..tip].ends_with("-->") { 3 } else { 2 }, tip))
}

pub fn unquoted(name: &str) -> &str {
    name.strip_prefix("{|").and_then(|name| name.strip_suffix("|}")).unwrap_or(name)
}

fn keyword_or_name(word: &str) -> Token<'_> {
    match word {
        "->" => Token::Arrow,
        "=>" => Token::FatArrow,
        "-->" => Token::LongArrow,
        "==" => Token::Equals,
        "Type" => Token::Type,
        "def" => Token::Def,
        "thm" => Token::Thm,
        "private" => Token::Private,
        "defac" => Token::Defac,
        "defacu" => Token::Defacu,
        "require" => Token::Require,
        "assert" => Token::Assert,
        name => Token::Name(name),
    }
}

impl<'t> Lexer<'t> {
    pub fn new(text: &'t str, position: usize) -> Self {
        Lexer { text, start: position, position, split_until: 0 }
    }

    pub fn next(&mut self) -> Result<Token<'t>> {
        self.skip_blanks()?;
        let (token, length) = match self.rest() {
            [] => (Token::End, 0),
            _ if self.is_at_name(0) => return self.name(),
            [b'#', word @ ..] => match word.iter().take_while(|byte| is_module_byte(**byte)).count() {
                0 => return fail(Reason::Syntax, "a word has to follow `#`"),
                length => (Token::Directive(&self.text[self.position + 1..][..length]), 1 + length),
            },
            [b'"', ..] => (Token::String, self.string_length()?),
            [b':', b'=', ..] => (Token::Defines, 2),
            [b':', ..] => (Token::Colon, 1),
            [b'.', ..] => (Token::Dot, 1),
            [b',', ..] => (Token::Comma, 1),
            [b'(', ..] => (Token::Open, 1),
            [b')', ..] => (Token::Close, 1),
            [b'[', ..] => (Token::OpenSquare, 1),
            [b']', ..] => (Token::CloseSquare, 1),
            [b'{', ..] => (Token::OpenBrace, 1),
            [b'}', ..] => (Token::CloseBrace, 1),
            _ => return fail(Reason::Syntax, "a character that is not a part of the language"),
        };
        self.position += length;
        Ok(token)
    }

    /// Reads the latest token again, as far as its first arrow.
    pub fn split(&mut self) -> Result<Token<'t>> {
        self.split_until = self.position;
        self.position = self.start;
        self.next()
    }

    /// Skips the rest of an unknown command, up to a dot that is not inside a qualified name.
    pub fn skip_to_dot(&mut self) -> Result<()> {
        loop {
            match self.rest() {
                [] => return fail(Reason::Syntax, "the command does not end with a dot"),
                [b'.', ..] if !self.is_at_name(1) => return Ok(()),
                _ => self.position += 1,
            }
        }
    }

    /// Skips white space and comments.
    pub fn skip_blanks(&mut self) -> Result<()> {
        let mut open_comments = 0usize;
        loop {
            if open_comments == 0 {
                self.start = self.position;
            }
            self.position += match self.rest() {
                [b' ' | b'\t' | b'\n' | b'\r', ..] => 1,
                [b'(', b';', ..] => {
                    open_comments += 1;
                    2
                }
                _ if open_comments == 0 => return Ok(()),
                [b';', b')', ..] => {
                    open_comments -= 1;
                    2
                }
                [] => return fail(Reason::Syntax, "a comment is never closed"),
                _ => 1,
            }
        }
    }

    fn rest(&self) -> &'t [u8] {
        &self.text.as_bytes()[self.position..]
    }

    fn is_at_name(&self, offset: usize) -> bool {
        match &self.rest()[offset..] {
            [b'{', b'|', ..] => true,
            [byte, ..] => is_name_byte(*byte),
            [] => false,
        }
    }

    fn name(&mut self) -> Result<Token<'t>> {
        let word = self.word()?;
        let is_qualified = self.rest().starts_with(b".")
            && self.is_at_name(1)
            && (word.starts_with('{') || word.bytes().all(is_module_byte));
        if !is_qualified {
            return Ok(keyword_or_name(word));
        }
        self.position += 1;
        Ok(Token::Qualified(unquoted(word), self.word()?))
    }

    /// A quoted name, or a run of the characters of names.
    fn word(&mut self) -> Result<&'t str> {
        let text = &self.text[self.position..];
        let length = if let Some(quoted) = text.strip_prefix("{|") {
            match quoted.find("|}") {
                Some(length) if !quoted[..length].contains(['\n', '\r']) => length + 4,
                _ => return fail(Reason::Syntax, "a quoted name is never closed"),
            }
        } else if self.position < self.split_until {
            let run = &self.text[self.position..self.split_until];
            let piece = match first_arrow(run) {
                Some((0, end)) => &run[..end],
                Some((start, _)) => &run[..start],
                None => run,
            };
            piece.find('.').unwrap_or(piece.len())
        } else {
            text.bytes().take_while(|byte| is_name_byte(*byte)).count()
        };
        self.position += length;
        Ok(&text[..length])
    }

    fn string_length(&self) -> Result<usize> {
        let mut length = 1;
        loop {
            match self.rest().get(length) {
                None => return fail(Reason::Syntax, "a string is never closed"),
                Some(b'"') => return Ok(length + 1),
                Some(b'\\') => length += 2,
                Some(_) => length += 1,
            }
        }
    }
}
