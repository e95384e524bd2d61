//! Makes simply typed theories that are confluent and terminate, and terms in them.
//!
//! No two rules of a symbol overlap, and a rule calls only earlier symbols, or its own on a part of its
//! first argument. The sum `+` has rules and is in no pattern, while `*` and `&` are in patterns and have
//! none. Where a pattern can match in several ways, the right-hand side cannot tell them apart.

use std::fmt::{self, Display, Write};
use std::rc::Rc;

use crate::Choices;
use crate::engines::Theory;

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    N,
    /// Only ill-typed terms have much use for this one.
    M,
    Arrow(Rc<Type>, Rc<Type>),
}

use Type::{Arrow, M, N};

fn function(domains: &[Type], result: Type) -> Type {
    domains.iter().rev().fold(result, |result, domain| Arrow(domain.clone().into(), result.into()))
}

pub fn unary() -> Type {
    function(&[N], N)
}

impl Type {
    /// The types of the arguments that take a function of this type to `result`.
    fn arguments_for(&self, result: &Self) -> Option<Vec<Self>> {
        match self {
            _ if self == result => Some(Vec::new()),
            Arrow(domain, rest) => Some([vec![(**domain).clone()], rest.arguments_for(result)?].concat()),
            _ => None,
        }
    }
}

impl Display for Type {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Arrow(domain, result) => write!(formatter, "({domain} -> {result})"),
            base => write!(formatter, "{base:?}"),
        }
    }
}

/// Names with their types.
pub type Scope = Vec<(String, Type)>;

fn constructors() -> Scope {
    let all = [("z", N), ("s", unary()), ("a", N), ("t", unary()), ("p", function(&[N, N], N))];
    let rare = [("fun", function(&[unary()], N)), ("m", M), ("of", function(&[M], N))];
    all.into_iter().chain(rare).map(|(name, ty)| (name.to_owned(), ty)).collect()
}

/// Declarations of `+`, with rules that are confluent modulo its laws.
const ADDITIONS: [&str; 10] = [
    "defac + [N].",
    "defacu + [N, z].",
    "defac + [N]. [x] + x x --> x.",
    "defacu + [N, z]. [x] + x x --> z.",
    "defacu + [N, z]. [x] + x x --> x.",
    "defacu + [N, z]. [x, y] + (s x) y --> s (+ x y).",
    "defac + [N]. [x] + z x --> x [x, y] + (s x) y --> s (+ x y).",
    "defac + [N]. [x] + (s x) (t x) --> t x [x] + a x --> a.",
    "defac + [N]. [] + z --> x : N => x.",
    "defacu + [N, s z]. [] + a (+ (s z) a) --> t a.",
];

#[derive(Clone)]
pub enum Pattern {
    /// A variable of the rule at this type, and the bound variables that it is applied to.
    Hole(String, Type, Scope),
    Call(String, Vec<Self>),
    Abstraction(String, Type, Box<Self>),
    /// A sum of `*` or `&`, perhaps applied.
    Sum(&'static str, Vec<Self>, Vec<Self>),
}

/// A rule, with the types of its variables and of its two sides.
#[derive(Clone)]
pub struct Rule {
    pub left: Pattern,
    pub right: String,
    pub ty: Type,
}

fn call(head: &str, arguments: impl IntoIterator<Item = String>) -> String {
    let arguments: Vec<String> = arguments.into_iter().collect();
    if arguments.is_empty() { head.to_owned() } else { format!("({head} {})", arguments.join(" ")) }
}

pub fn abstraction(variables: &[(String, Type)], body: String) -> String {
    variables.iter().rev().fold(body, |body, (name, ty)| format!("({name} : {ty} => {body})"))
}

impl Pattern {
    /// The holes that are outside sums, or with `in_sums` all of them.
    fn holes(&mut self, in_sums: bool) -> Vec<&mut Self> {
        let parts: Vec<&mut Self> = match self {
            Self::Hole(..) => return vec![self],
            Self::Call(_, arguments) => arguments.iter_mut().collect(),
            Self::Abstraction(_, _, body) => vec![body],
            Self::Sum(_, summands, further) => summands.iter_mut().filter(|_| in_sums).chain(further).collect(),
        };
        parts.into_iter().flat_map(|part| part.holes(in_sums)).collect()
    }

    /// The variables that a right-hand side may use, each with how many arguments it has to be given.
    fn variables(&mut self) -> Vec<(String, Type, usize)> {
        let mut variables = Vec::new();
        for hole in self.holes(true) {
            let Self::Hole(name, ty, over) = hole else { continue };
            let domains: Vec<Type> = over.iter().map(|(_, ty)| ty.clone()).collect();
            if name != "_" && variables.iter().all(|(other, _, _)| other != name) {
                variables.push((name.clone(), function(&domains, ty.clone()), over.len()));
            }
        }
        variables
    }
}

#[derive(Clone)]
pub struct Generator<'c> {
    pub choices: Choices<'c>,
    eta: bool,
    /// Those of `*` and of `&`.
    units: [Option<&'static str>; 2],
    names: usize,
    pub globals: Scope,
    pub rules: Vec<Rule>,
    /// Whether to make the next term of the wrong type, sooner or later.
    pub errs: bool,
}

impl<'c> Generator<'c> {
    pub fn new(mut choices: Choices<'c>, eta: bool) -> Self {
        let units = [choices.pick(&[None, Some("one"), Some("(s one)")]), choices.pick(&[None, Some("skip")])];
        Self { choices, eta, units, names: 0, globals: constructors(), rules: Vec::new(), errs: false }
    }

    pub fn theory(&mut self) -> Theory {
        let mut text = "N : Type. M : Type. one : N. skip : N -> N.\n".to_owned();
        self.globals.iter().for_each(|(name, ty)| write!(text, "{name} : {ty}. ").unwrap());
        writeln!(text, "\n{}", self.choices.pick(&ADDITIONS)).unwrap();
        for ((symbol, ty), unit) in [("*", N), ("&", unary())].into_iter().zip(self.units) {
            let unit = unit.map_or_else(|| format!(" {symbol} [{ty}]"), |unit| format!("u {symbol} [{ty}, {unit}]"));
            writeln!(text, "defac{unit}.").unwrap();
            self.globals.push((symbol.to_owned(), function(&[ty.clone(), ty.clone()], ty)));
        }
        // A rule of a sum of functions, which is in no pattern either.
        text += "defac ++ [N -> N]. [x] ++ s t x --> p x x.\n";
        self.globals.push(("++".to_owned(), function(&[unary(), unary()], unary())));
        self.globals.push(("+".to_owned(), function(&[N, N], N)));
        let (count, faulty) = (1 + self.choices.below(5), 63 - self.choices.below(64));
        for number in 0..count {
            let kinds = [N, N, N, unary(), unary(), function(&[N, N], N), function(&[unary()], N)];
            let domains: Vec<Type> = (0..self.choices.pick(&[1, 2, 2, 3])).map(|_| self.choices.pick(&kinds)).collect();
            let (name, ty) = (format!("f{number}"), function(&domains, N));
            self.errs = number == faulty;
            if number > 0 && self.choices.one_in(5) {
                writeln!(text, "def {name} : {ty} := {}.", self.term(&ty, &Scope::new(), 3)).unwrap();
            } else {
                writeln!(text, "def {name} : {ty}.").unwrap();
                let rules: Vec<(Rule, String)> =
                    self.left_sides(&name, &domains).into_iter().map(|left| self.rule(left, &ty)).collect();
                for (rule, line) in rules {
                    text += &line;
                    self.rules.push(rule);
                }
            }
            self.globals.push((name, ty));
        }
        self.errs = false;
        Theory::new(text, self.eta)
    }

    fn fresh(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    fn hole(&mut self, ty: &Type, bound: &Scope) -> Pattern {
        Pattern::Hole(self.fresh("V"), ty.clone(), bound.clone())
    }

    /// Splits a variable into cases again and again, which leaves no two patterns overlapping.
    fn left_sides(&mut self, name: &str, domains: &[Type]) -> Vec<Pattern> {
        let general = domains.iter().map(|domain| self.hole(domain, &Scope::new())).collect();
        let mut lefts = vec![Pattern::Call(name.to_owned(), general)];
        for _ in 0..self.choices.below(5) {
            let mut left = lefts.remove(self.choices.below(lefts.len()));
            let position = self.choices.below(left.holes(false).len());
            let Some(Pattern::Hole(_, ty, bound)) = left.holes(false).get(position).map(|hole| (**hole).clone()) else {
                lefts.push(left);
                continue;
            };
            for shape in self.shapes(&ty, &bound) {
                let mut special = left.clone();
                *special.holes(false)[position] = shape;
                lefts.push(special);
            }
        }
        self.choices.shuffle(&mut lefts);
        lefts.iter_mut().for_each(|left| self.restrict(left));
        lefts
    }

    /// Some patterns of a type that exclude one another, under the binders of `bound`.
    fn shapes(&mut self, ty: &Type, bound: &Scope) -> Vec<Pattern> {
        let (mut shapes, is_sum) = (Vec::new(), self.choices.one_in(3));
        let overlaps_all = match ty {
            _ if is_sum && (*ty == N || *ty == unary()) => {
                let (sum, has_unit) = self.sum(ty, bound);
                shapes.push(sum);
                has_unit
            }
            Arrow(domain, result) if self.choices.below(4) < 3 => {
                let name = self.fresh("x");
                let body = self.hole(result, &[bound.clone(), vec![(name.clone(), (**domain).clone())]].concat());
                shapes.push(Pattern::Abstraction(name, (**domain).clone(), body.into()));
                self.eta
            }
            _ => false,
        };
        let heads = bound.iter().cloned().chain(constructors());
        let mut heads: Vec<_> = heads.filter_map(|(head, its)| Some((head, its.arguments_for(ty)?))).collect();
        for _ in 0..if overlaps_all { 0 } else { heads.len().min(1 + self.choices.below(3)) } {
            let (head, domains) = heads.remove(self.choices.below(heads.len()));
            shapes.push(Pattern::Call(head, domains.iter().map(|domain| self.hole(domain, bound)).collect()));
        }
        if shapes.is_empty() { vec![self.hole(ty, bound)] } else { shapes }
    }

    /// A sum pattern that gives each of its named variables one value, and whether its symbol has a unit.
    fn sum(&mut self, ty: &Type, bound: &Scope) -> (Pattern, bool) {
        let is_applied = *ty == N && self.units[1].is_none() && self.choices.one_in(4);
        let (symbol, ty, unit) =
            if *ty == N && !is_applied { ("*", N, self.units[0]) } else { ("&", unary(), self.units[1]) };
        let constant = |name: &str| Pattern::Call(name.to_owned(), Vec::new());
        let [first, second] = if ty == N { ["a", "z"] } else { ["s", "t"] }.map(constant);
        let (rest, any) = (self.hole(&ty, bound), |ty| Pattern::Hole("_".to_owned(), ty, Scope::new()));
        let summands = match (self.choices.below(6), bound.iter().find(|(_, its)| *its == ty)) {
            (0, _) => vec![first, rest],
            (1, _) => vec![first, second, rest],
            (2, _) => vec![first, second],
            (3, _) => vec![rest.clone(), rest],
            (4, Some((variable, _))) => vec![constant(variable), rest],
            _ => vec![Pattern::Call(if ty == N { "t" } else { "p" }.to_owned(), vec![any(N)]), any(ty.clone())],
        };
        let further = if is_applied { vec![self.hole(&N, bound)] } else { Vec::new() };
        (Pattern::Sum(symbol, summands, further), unit.is_some())
    }

    /// Makes a left-hand side match less: its variables lose some of their arguments, and some become one.
    fn restrict(&mut self, left: &mut Pattern) {
        let mut earlier: Vec<(String, Type, Vec<Type>)> = Vec::new();
        for hole in left.holes(false) {
            let Pattern::Hole(name, ty, over) = hole else { continue };
            over.retain(|_| !self.choices.one_in(3));
            self.choices.shuffle(over);
            let domains: Vec<Type> = over.iter().map(|(_, ty)| ty.clone()).collect();
            let twin = earlier.iter().find(|(_, its, its_domains)| (its, its_domains) == (&*ty, &domains));
            if let Some((twin, ..)) = twin.filter(|_| self.choices.one_in(3)) {
                name.clone_from(twin);
            }
            earlier.push((name.clone(), ty.clone(), domains));
        }
        // A variable that has a value by then takes its summands out of a sum.
        if let Pattern::Call(_, arguments) = left
            && let Some((twin, ..)) = earlier.iter().find(|(_, ty, domains)| *ty == N && domains.is_empty())
            && let Some(Pattern::Sum("*", summands, _)) =
                arguments.iter_mut().find(|part| matches!(part, Pattern::Sum(..)))
            && self.choices.one_in(2)
        {
            summands.push(Pattern::Hole(twin.clone(), N, Scope::new()));
        }
    }

    fn rule(&mut self, mut left: Pattern, head: &Type) -> (Rule, String) {
        let (mut ty, all) = (N, left.clone().holes(true).len());
        let Pattern::Call(name, arguments) = &mut left else { unreachable!() };
        // The last argument may be left out, if it is a variable that stands nowhere else.
        if let [_, .., Pattern::Hole(_, last, _)] = &arguments[..]
            && all == Pattern::Call(name.clone(), arguments.clone()).variables().len()
            && self.choices.one_in(4)
        {
            ty = function(std::slice::from_ref(last), N);
            arguments.pop();
        }
        let mut scope = Scope::new();
        if let (Pattern::Call(_, parts), Arrow(first, rest)) = (&arguments[0], head) {
            let smaller = parts.iter().filter_map(|part| match part {
                Pattern::Hole(part, N, _) if **first == N => Some((format!("({name} {part})"), (**rest).clone())),
                _ => None,
            });
            scope.extend(smaller);
        }
        let variables = left.variables();
        for (name, ty, count) in &variables {
            // Without η a variable has to be given its arguments, and this gives them whatever becomes of it.
            let domains = ty.arguments_for(&N).or(ty.arguments_for(&M)).unwrap_or_default().into_iter();
            let parameters: Scope =
                domains.take(if self.eta { 0 } else { *count }).map(|ty| (self.fresh("y"), ty)).collect();
            let applied = call(name, parameters.iter().map(|(name, _)| name.clone()));
            scope.push((abstraction(&parameters, applied), ty.clone()));
        }
        let depth = self.choices.pick(&[1, 2, 2, 3]);
        let right = self.term(&ty, &scope, depth);
        let names: Vec<&str> = variables.iter().map(|(name, ..)| name.as_str()).collect();
        let line = format!("[{}] {} --> {right}.\n", names.join(", "), self.write(&left));
        (Rule { left, right, ty }, line)
    }

    fn write(&mut self, pattern: &Pattern) -> String {
        match pattern {
            Pattern::Hole(name, _, over) => call(name, over.iter().map(|(name, _)| name.clone())),
            Pattern::Call(head, arguments) => {
                call(head, arguments.iter().map(|part| self.write(part)).collect::<Vec<_>>())
            }
            Pattern::Abstraction(name, _, body) => format!("({name} => {})", self.write(body)),
            Pattern::Sum(symbol, summands, further) => {
                let summands = summands.iter().map(|part| self.write(part)).collect();
                let sum = self.add_up(symbol, summands);
                call(&sum, further.iter().map(|part| self.write(part)).collect::<Vec<_>>())
            }
        }
    }

    fn unit(&self, symbol: &str) -> Option<String> {
        self.units[usize::from(symbol == "&")].map(str::to_owned)
    }

    fn add_up(&mut self, symbol: &str, mut summands: Vec<String>) -> String {
        summands.extend(self.unit(symbol).filter(|_| self.choices.one_in(4)));
        self.choices.sum(symbol, summands)
    }

    pub fn term(&mut self, ty: &Type, scope: &Scope, depth: usize) -> String {
        if self.errs && self.choices.one_in(4) {
            self.errs = false;
            let other = self.choices.pick(&[M, N, unary()]);
            return self.term(&other, scope, depth);
        }
        let heads = |scope: &Scope| -> Vec<(String, Vec<Type>)> {
            let all = scope.iter().filter_map(|(head, its)| Some((head.clone(), its.arguments_for(ty)?)));
            all.filter(|(_, domains)| depth > 0 || domains.is_empty()).collect()
        };
        let (globals, locals) = (heads(&self.globals), heads(scope));
        let rules: Vec<Rule> = self.rules.iter().filter(|rule| rule.ty == *ty && depth > 1).cloned().collect();
        let (head, domains) = match (self.choices.below(12), ty) {
            (1..=4, _) if !locals.is_empty() => self.choices.pick(&locals),
            (5 | 6, _) if !rules.is_empty() => {
                let rule = self.choices.pick(&rules);
                return self.instance(&rule, scope, depth - 2).0;
            }
            (7, _) if depth > 0 => {
                let domain = self.choices.pick(&[N, N, unary()]);
                (self.binder(&domain, ty, scope, depth), vec![domain])
            }
            (choice, Arrow(domain, result)) if choice >= 8 || globals.is_empty() => {
                return self.binder(domain, result, scope, depth);
            }
            _ => self.choices.pick(&globals),
        };
        call(&head, domains.iter().map(|domain| self.term(domain, scope, depth - 1)).collect::<Vec<_>>())
    }

    fn binder(&mut self, domain: &Type, result: &Type, scope: &Scope, depth: usize) -> String {
        let variable = [(self.fresh("x"), domain.clone())];
        abstraction(&variable, self.term(result, &[scope, &variable[..]].concat(), depth.saturating_sub(1)))
    }

    /// An instance of a rule's left-hand side in disguise, and the same instance of its right-hand side.
    pub fn instance(&mut self, rule: &Rule, scope: &Scope, depth: usize) -> (String, String) {
        // The values are bound outside, under new names, so that the pattern's binders capture nothing.
        let variables: Scope = rule.left.clone().variables().into_iter().map(|(name, ty, _)| (name, ty)).collect();
        let values: Vec<String> = variables.iter().map(|(_, ty)| self.value(ty, scope, depth)).collect();
        let left = self.fill(&rule.left, &Scope::new());
        [left, rule.right.clone()].map(|side| call(&abstraction(&variables, side), values.clone())).into()
    }

    /// A term for a variable, which is often a sum or a unit.
    fn value(&mut self, ty: &Type, scope: &Scope, depth: usize) -> String {
        let symbol = if *ty == N { "*" } else { "&" };
        match self.choices.below(6) {
            4 if *ty == N || *ty == unary() => call(symbol, [self.term(ty, scope, depth), self.term(ty, scope, 0)]),
            5 if (*ty == N || *ty == unary())
                && let Some(unit) = self.unit(symbol) =>
            {
                unit
            }
            _ => self.term(ty, scope, depth),
        }
    }

    /// A pattern as a term that equals it, and has the rule's variables free.
    fn fill(&mut self, pattern: &Pattern, bound: &Scope) -> String {
        let mut parts = |parts: &[Pattern]| parts.iter().map(|part| self.fill(part, bound)).collect::<Vec<_>>();
        match pattern {
            Pattern::Call(head, arguments) => call(head, parts(arguments)),
            Pattern::Sum(symbol, summands, further) => {
                let (summands, further) = (parts(summands), parts(further));
                call(&self.add_up(symbol, summands), further)
            }
            Pattern::Abstraction(name, domain, body) => {
                let variable = [(name.clone(), domain.clone())];
                abstraction(&variable, self.fill(body, &[bound, &variable[..]].concat()))
            }
            Pattern::Hole(name, ty, over) => {
                let text = if name == "_" { self.value(ty, &Scope::new(), 1) } else { self.write(pattern) };
                let text = self.disguise(text, ty, bound);
                if over.is_empty() { text } else { self.disguise(text, ty, bound) }
            }
        }
    }

    /// A term that equals the given one, and may mention variables that it does not need.
    pub fn disguise(&mut self, text: String, ty: &Type, scope: &Scope) -> String {
        let name = self.fresh("x");
        match (self.choices.below(8), ty) {
            (3, _) => format!("(({name} : {ty} => {name}) {text})"),
            (4 | 5, _) => format!("(({name} : N => {text}) {})", self.term(&N, scope, 1)),
            (6, N) if let Some(unit) = self.unit("*") => format!("(* {unit} {text})"),
            (6 | 7, Arrow(domain, _)) if self.eta => format!("({name} : {domain} => {text} {name})"),
            _ => text,
        }
    }
}
