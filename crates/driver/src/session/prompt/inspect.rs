//! Describes symbols, rules, modules and reductions.

use std::path::Path;
use std::sync::Arc;

use carme_kernel::Status;
use carme_nbe::{Behaviour, Node, Rule, SymbolId, Theory, View};
use carme_reducer::{Fired, Strategy, Target};
use carme_syntax::{Layout, Token, decode, is_name, print, qualifier, tokens};
use rustc_hash::FxHashSet;

use super::Prompt;
use crate::report::RuleText;
use crate::scope::{Map, Scope};
use crate::session::Term;
use crate::session::call::look_up;
use crate::world::{Declared, Labelled, ModuleId, Symbols};
use crate::{Diagnostic, Kind};

/// How many nodes of a term a list shows.
const LISTED_NODES: usize = 200;
/// How many nodes of a term a description shows.
const DESCRIBED_NODES: usize = 1_000_000;

type Rules = Option<Map<usize, Arc<Labelled>>>;

fn show(symbols: &Symbols, term: Node<'_>, context: &[&str], room: usize) -> String {
    print(term, context, &|symbol| symbols.spell(symbol, ModuleId::SESSION), Layout::Light, room).text
}

fn name(symbols: &Symbols, symbol: SymbolId) -> String {
    symbols.spell(symbol, ModuleId::SESSION).to_string()
}

fn labelled<'r>(rules: &'r Rules, rule: &Arc<Rule>) -> Option<&'r Arc<Labelled>> {
    rules.as_ref()?.get(&Arc::as_ptr(rule).addr())
}

/// A rule, in its author's names.
fn show_rule(symbols: &Symbols, Labelled { rule, label, names, .. }: &Labelled, room: usize) -> String {
    let label = label.as_ref().map(|label| format!("{{{label}}} ")).unwrap_or_default();
    label + &RuleText::new(rule.terms(), names, |term, context| show(symbols, term, context, room)).command("")
}

/// The proof of a theorem as it was written. The kernel forgets it, so it is read again.
fn proof(declared: &Declared) -> Option<String> {
    let (chunk, start) = declared.reread()?;
    let (text, mut depth, mut is_theorem, mut body) = (&chunk.text[start..], 0, false, None);
    for (kind, span) in tokens(text) {
        match kind {
            Token::Thm => is_theorem = true,
            Token::Open => depth += 1,
            Token::Close => depth -= 1,
            Token::Becomes if depth == 0 && is_theorem => body = body.or(Some(span.end)),
            Token::Dot => return Some(decode(&text[body?..span.start]).trim().to_owned()),
            _ => {}
        }
    }
    None
}

impl Prompt {
    fn look_up(&self, name: &str) -> Result<SymbolId, Diagnostic> {
        look_up(&self.session.world, &self.session.options, &self.session.scope, name)
    }

    /// Looks at the session with a module imported, and then forgets the import.
    fn peek<T>(&mut self, module: &str, look: impl FnOnce(&Self) -> T) -> Result<T, Diagnostic> {
        let before = self.state();
        self.session.add(&format!("require {}.", qualifier(module)))?;
        let seen = look(self);
        self.go_to(before);
        Ok(seen)
    }

    fn module(&self, name: &str) -> Option<&Scope> {
        self.session.world.scope((*self.session.scope.imports.get(name)?)?)
    }

    /// The symbols that can be named in a scope, in the order of their declarations.
    fn visible(&self, scope: &Scope) -> Vec<SymbolId> {
        let is_visible = |declared: &Declared| !declared.is_private || declared.module == ModuleId::SESSION;
        let mut symbols: Vec<SymbolId> = scope.names.symbols().collect();
        symbols.retain(|&symbol| self.session.world.symbols.get(symbol).is_some_and(is_visible));
        symbols.sort_unstable();
        symbols
    }

    /// `name : type`. In an untyped session there may be no type.
    fn typing(&self, symbol: SymbolId, room: usize) -> String {
        let symbols = &self.session.world.symbols;
        match self.session.scope.signature.entry(symbol).map(|entry| entry.ty().node()) {
            Some(ty) if !matches!(ty.view(), View::Elided) => {
                format!("{} : {}", name(symbols, symbol), show(symbols, ty, &[], room))
            }
            _ => name(symbols, symbol),
        }
    }

    /// A symbol's type, its body, its rules and where it is declared.
    pub fn info(&mut self, name: &str) -> Result<String, Diagnostic> {
        let describe = |prompt: &Self| prompt.look_up(name).map(|symbol| prompt.describe(symbol));
        match crate::session::term::read_name(name)?.module {
            Some(module) => self.peek(&module, describe)?,
            None => describe(self),
        }
    }

    fn describe(&self, symbol: SymbolId) -> String {
        let (world, signature) = (&self.session.world, &self.session.scope.signature);
        let (Some(entry), Some(declared)) = (signature.entry(symbol), world.symbols.get(symbol)) else {
            return String::new();
        };
        let (source, show) = (&declared.source, |term: Node<'_>| show(&world.symbols, term, &[], DESCRIBED_NODES));
        let is_current = source.is_unchanged_since(source.stamp);
        let (keyword, body) = match (entry.status(), entry.behaviour()) {
            (_, Behaviour::Defined(body)) => ("def ", Some(show(body.node()))),
            (Status::Definable, _) => ("def ", None),
            (Status::Injective, _) => ("injective ", None),
            (Status::Static, _) => {
                is_current.then(|| proof(declared)).flatten().map_or(("", None), |proof| ("thm ", Some(proof)))
            }
        };
        let body = body.map(|body| format!(" :=\n  {body}")).unwrap_or_default();
        let privacy = if declared.is_private { "private " } else { "" };
        let mut lines = vec![format!("{privacy}{keyword}{}{body}.", self.typing(symbol, DESCRIBED_NODES))];
        if let Behaviour::Sum(unit) = entry.behaviour() {
            let unit = unit.as_ref().map(|unit| format!(", with the unit {}", show(unit.node()))).unwrap_or_default();
            lines.push(format!("(; associative and commutative{unit} ;)"));
        }
        let place = |module| match module {
            ModuleId::SESSION => "the prompt",
            module => &world.module(module).source.shown,
        };
        let rules = signature.rules(symbol).into_iter().flat_map(|set| set.rules());
        lines.extend(rules.filter_map(|rule| labelled(&world.rules, rule)).map(|rule| {
            let origin = (rule.module != declared.module).then(|| format!("  (; from {} ;)", place(rule.module)));
            format!("{}.{}", show_rule(&world.symbols, rule, DESCRIBED_NODES), origin.unwrap_or_default())
        }));
        let label = (is_current && declared.module != ModuleId::SESSION).then(|| declared.label("")).flatten();
        let line = label.map(|label| format!(":{}:{}", label.start.0, label.start.1)).unwrap_or_default();
        lines.push(format!("(; declared at {}{line} ;)", place(declared.module)));
        lines.join("\n")
    }

    /// The symbols of a module, or else those that need no module in front, with their types.
    pub fn browse(&mut self, module: Option<&str>) -> Result<Vec<String>, Diagnostic> {
        let list = |prompt: &Self, scope: Option<&Scope>| {
            let symbols = scope.into_iter().flat_map(|scope| prompt.visible(scope));
            symbols.map(|symbol| prompt.typing(symbol, LISTED_NODES)).collect()
        };
        match module.map(|module| module.strip_prefix("{|").and_then(|rest| rest.strip_suffix("|}")).unwrap_or(module))
        {
            Some(module) if !is_name(&format!("{{|{module}|}}")) => {
                Err(Diagnostic::new(Kind::Syntax, format!("`{module}` is not the name of a module")))
            }
            Some(module) => self.peek(module, |prompt| list(prompt, prompt.module(module))),
            None => Ok(list(self, Some(&self.session.scope))),
        }
    }

    /// The symbols that fit every word of a query, by having it in their name or in their type. A
    /// word in quotes is sought only in names, and one after a colon only in types.
    pub fn search(&self, query: &str) -> Result<Vec<String>, Diagnostic> {
        let (world, mut only_types, mut wanted) = (&self.session.world, false, Vec::new());
        for (kind, span) in tokens(query.as_bytes()) {
            let word = &decode(&query.as_bytes()[span]);
            match kind {
                Token::Colon => only_types = true,
                Token::Open | Token::Close | Token::Arrow | Token::Dot | Token::Comma => {}
                Token::String => wanted.push((Some(word[1..word.len() - 1].to_lowercase()), None)),
                _ if only_types => wanted.push((None, Some(self.look_up(word)?))),
                _ => wanted.push((Some(word.to_lowercase()), self.look_up(word).ok())),
            }
        }
        let scopes = world.by_key.values().filter_map(|&module| world.scope(module)).chain([&self.session.scope]);
        let mut found = Vec::new();
        for symbol in scopes.flat_map(|scope| self.visible(scope)) {
            let own_name = world.symbols.spell(symbol, ModuleId::SESSION).name.to_lowercase();
            let entry = self.session.scope.signature.entry(symbol);
            let mentioned = std::cell::LazyCell::new(|| {
                entry.map(|entry| entry.ty().node().symbols().collect::<FxHashSet<_>>()).unwrap_or_default()
            });
            let is_named = |part: &Option<String>| part.as_ref().is_some_and(|part| own_name.contains(part));
            if wanted
                .iter()
                .all(|(part, sought)| is_named(part) || sought.is_some_and(|sought| mentioned.contains(&sought)))
            {
                found.push((!wanted.iter().any(|(part, _)| is_named(part)), symbol));
            }
        }
        found.sort_unstable();
        found.dedup();
        Ok(found.into_iter().map(|(_, symbol)| self.typing(symbol, LISTED_NODES)).collect())
    }

    /// The names that start with `prefix`, which may hold a module and its dot.
    pub fn names(&mut self, prefix: &str) -> Vec<String> {
        let (module, start) = prefix.rsplit_once('.').map_or((None, prefix), |(module, start)| (Some(module), start));
        let list = |prompt: &Self| {
            let scope = module.map_or(Some(&prompt.session.scope), |module| prompt.module(module));
            let symbols = scope.into_iter().flat_map(|scope| prompt.visible(scope));
            let names = symbols.filter_map(|symbol| prompt.session.world.symbols.get(symbol)?.name.strip_prefix(start));
            names.map(|rest| format!("{prefix}{rest}")).collect()
        };
        // A bundled module is quick to check, but any other may keep the user waiting.
        match module.filter(|module| carme_stdlib::MODULES.iter().any(|(bundled, _)| bundled == module)) {
            Some(module) => self.peek(module, list).unwrap_or_default(),
            None => list(self),
        }
    }

    /// The modules that are imported, or could be.
    pub fn modules(&self) -> Vec<String> {
        let beside = self.session.anchor.as_deref().and_then(Path::parent);
        let folders = beside.into_iter().chain(self.session.options.include.iter().map(|folder| &**folder));
        let files = folders.chain([Path::new(".")]).filter_map(|folder| folder.read_dir().ok()).flatten().flatten();
        let found = files.filter_map(|file| Some(file.file_name().to_str()?.strip_suffix(".dk")?.to_owned()));
        let imported = self.session.scope.imports.keys().map(|name| &**name);
        let known = imported.chain(carme_stdlib::MODULES.iter().map(|(name, _)| *name)).map(str::to_owned);
        found.chain(known).map(|name| qualifier(&name).into_owned()).collect()
    }

    /// Reduces a term by up to `most` steps, and shows each as what fired and what came of it. The
    /// term itself comes first. Returns whether the last one is a normal form.
    pub fn step(
        &mut self,
        term: &str,
        most: u64,
        show: &mut dyn FnMut(Option<&str>, &Term),
    ) -> Result<bool, Diagnostic> {
        self.using(|session| {
            session.ask(|call| {
                let given = call.read(term.into())?;
                call.type_unless_untyped(&given)?;
                let world = call.run.parts().1;
                let (symbols, rules, mut taken) = (world.symbols.clone(), world.rules.clone(), 0);
                show(None, &Term::returned(given.term.clone(), &symbols));
                let mut observe = |fired, reduct| {
                    let reason = match fired {
                        Fired::Beta => Some("β".to_owned()),
                        Fired::Definition(symbol) => Some(format!("the definition of {}", name(&symbols, symbol))),
                        Fired::Rule(rule) => {
                            labelled(&rules, &rule).map(|rule| show_rule(&symbols, rule, LISTED_NODES))
                        }
                    };
                    taken += 1;
                    if taken <= most {
                        show(Some(reason.as_deref().unwrap_or("a rule")), &Term::returned(reduct, &symbols));
                    }
                };
                let (signature, term, limits) =
                    (&call.scope.signature, given.term.node(), &call.run.parts().0.settings.limits);
                let (target, strategy, steps) = (Target::Normal, Strategy::OnDemand, most.checked_add(1));
                if let Err(stop) =
                    carme_reducer::reduce(signature, term, target, strategy, steps, limits, Some(&mut observe))
                {
                    return call.blame([&given, &given], stop.into());
                }
                Ok(taken <= most)
            })
        })
    }
}
