//! Model to skeleton: the report's `cs`.

use super::decode::{Decoder, Element};
use super::group::SolvedExponents;
use crate::base::{Control, Error, Result};
use crate::logic::{self, Model, SymbolId};
use crate::lpa::theory::scenario::Constants;
use crate::lpa::theory::vocabulary::{RoleSymbols, Vocabulary};
use crate::protocol::{
    Assumption, Atom, Fact, Homomorphism, Image, Node, Origination, Skeleton, Sort, Strand, Term, freshening,
};

/// A model read as a skeleton.
pub(in crate::lpa) struct Reading<'a> {
    pub decoder: Decoder<'a>,
    pub skeleton: Skeleton,
    /// What the point of view's constants name.
    pub map: Homomorphism,
    /// Where the model says that unique values arise, which the traces may or may not bear out.
    pub claimed_sources: Vec<Origination>,
}

/// A strand of the model: its element, its height, and the roles that it is an instance of at that height.
struct ModelStrand<'a> {
    element: u32,
    height: usize,
    roles: Vec<&'a RoleSymbols>,
}

impl ModelStrand<'_> {
    fn as_role(&self, symbols: &RoleSymbols, decoder: &mut Decoder) -> Strand {
        Strand::new(&symbols.role, self.height, |position, variable| {
            let value = parameter(decoder.model, symbols, position, self.element);
            value.and_then(|value| decoder.term(value, "x")).unwrap_or_else(|| variable.clone())
        })
    }
}

/// Which exponents are variables is an accident of solving the model's equations. This picks them so that no
/// exponent seems to be there before the model has it generated, or where it is `absent`.
fn freshen(decoder: &mut Decoder, runs: &[ModelStrand]) {
    let vocabulary = decoder.vocabulary;
    let generated = vocabulary.unique_at.get(&(Assumption::UniqGen, Sort::Rndx));
    for row in generated.map_or(Vec::new(), |&symbol| decoder.model.rows(symbol)) {
        let Some(run) = runs.iter().find(|run| run.element == row[1]) else { continue };
        let alone = Skeleton::new(vocabulary.protocol.clone(), vec![run.as_role(run.roles[0], decoder)]);
        let random = decoder.term((vocabulary.sorts[&Sort::Rndx], row[0]), "x");
        let node = Some(Node::new(0, row[2] as usize)).filter(|&node| alone.has_node(node));
        if let Some(change) =
            random.zip(node).and_then(|(random, node)| freshening(&random, alone.exponents_before(node)))
        {
            decoder.change_variables(&change);
        }
    }
    let absent = vocabulary.assumed.get(&(Assumption::Absent, Sort::Mesg));
    for row in absent.map_or(Vec::new(), |&symbol| decoder.model.rows(symbol)) {
        let element = (vocabulary.sorts[&Sort::Mesg], row[0]);
        let pair = decoder.is_named(element).then(|| decoder.term(element, "x")).flatten();
        if let Some([random, exponent]) = pair.as_ref().map(Term::arguments)
            && let Some(change) = freshening(random, vec![exponent])
        {
            decoder.change_variables(&change);
        }
    }
}

/// `view` lends its variables' names and its priorities, if a `defskeleton` states the scenario.
pub(in crate::lpa) fn read<'a>(
    vocabulary: &'a Vocabulary,
    model: &'a Model,
    constants: &Constants,
    view: Option<&Skeleton>,
) -> Result<Reading<'a>> {
    let named: Vec<u32> = constants.strands.iter().map(|&constant| model.apply(constant, &[])).collect();
    let runs = runs(vocabulary, model, &named, &constants.strands)?;
    let place = |element: u32| runs.iter().position(|run| run.element == element);
    let view_strands: Vec<_> = named.iter().filter_map(|&element| place(element)).collect();
    let mut decoder = Decoder::new(vocabulary, model);
    if let SolvedExponents::Unreadable = decoder.exponents.solution {
        return Err(Error::limit(
            "the equations between a model's exponents need a root that it does not have",
        ));
    }
    runs.iter().enumerate().for_each(|(number, run)| decoder.name_strand(run.element, number));
    let loose = constants.loose.iter().map(|(variable, constant)| {
        (variable, (vocabulary.sorts[variable.sort()], model.apply(*constant, &[])))
    });
    let mut hints = view_hints(&decoder, &named, view);
    hints.extend(loose.clone().filter_map(|(variable, element)| Some((element, &*variable.as_var()?.name))));
    choose_names(&mut decoder, &runs, hints);
    freshen(&mut decoder, &runs);
    let terms = loose
        .filter_map(|(variable, element)| Some((variable.clone(), decoder.term(element, "x")?)))
        .collect();
    let mut skeleton = Skeleton::new(vocabulary.protocol.clone(), Vec::new());
    let instances: Vec<Vec<Strand>> = runs
        .iter()
        .map(|run| run.roles.iter().map(|symbols| run.as_role(symbols, &mut decoder)).collect())
        .collect();
    for (name, symbol) in &vocabulary.facts {
        for row in model.rows(*symbol) {
            let cells = model.signature.symbol(*symbol).columns().zip(row.iter().copied());
            let arguments: Option<_> = cells.map(|element| decoder.term(element, "x")).collect();
            skeleton.facts.extend(arguments.map(|arguments| Fact { name: name.clone(), arguments }));
        }
    }
    skeleton.strands = instances.iter().map(|options| options[0].clone()).collect();
    read_leaks(&mut decoder, &mut skeleton, &place);
    read_assumptions(&mut decoder, &mut skeleton);
    // The analyzer adds what a strand's role assumes, so it must be a role whose assumptions hold already.
    for (position, options) in instances.into_iter().enumerate() {
        let is_borne_out = |strand: &Strand| {
            strand.misplaced_unique().is_none()
                && strand.inherited().all(|(kind, term, _)| skeleton.assumes(kind, &term))
        };
        let is_as_posed = |strand: &Strand| {
            let mut posed = view.iter().flat_map(|view| &view.strands).zip(&view_strands);
            posed.any(|(own, &image)| image == position && own.role() == strand.role())
        };
        let rank = |strand: &Strand| (is_as_posed(strand), strand.inherited().count());
        if let Some(strand) = options.into_iter().rev().filter(is_borne_out).max_by_key(rank) {
            skeleton.strands[position] = strand;
        }
    }
    let node = |cells: &[u32]| {
        Some(Node::new(place(cells[0])?, cells[1] as usize)).filter(|&node| skeleton.has_node(node))
    };
    let pairs =
        model.rows(vocabulary.prec).into_iter().filter_map(|row| Some((node(&row[..2])?, node(&row[2..])?)));
    let is_message = |&(from, to): &(Node, Node)| from.strand != to.strand && skeleton.may_order(from, to);
    let order = pairs.filter(is_message).collect();
    let mut claimed_sources = Vec::new();
    for ((kind, sort), &symbol) in &vocabulary.unique_at {
        let source = |row: &[u32]| {
            Some((*kind, decoder.term((vocabulary.sorts[sort], row[0]), "x")?, node(&row[1..])?))
        };
        claimed_sources.extend(model.rows(symbol).into_iter().filter_map(source));
    }
    skeleton.order = order;
    skeleton.order = skeleton.reduced_order();
    skeleton.leaks = skeleton.earliest_leaks(&skeleton.precedence());
    read_witnesses(&mut decoder, &mut skeleton);
    skeleton.priorities = view
        .iter()
        .flat_map(|view| &view.priorities)
        .map(|(node, p)| (node.mapped(&view_strands), *p))
        .collect();
    let part = Homomorphism { strands: view_strands, terms };
    let map = view.and_then(|view| view.homomorphism_extending(&skeleton, &part)).unwrap_or(part);
    Ok(Reading { decoder, skeleton, map, claimed_sources })
}

impl Reading<'_> {
    /// Whether the model's exponents obey the laws of the group.
    pub fn has_true_exponents(&self) -> bool {
        matches!(self.decoder.exponents.solution, SolvedExponents::Products(_))
    }

    /// Takes for its skeleton a shape that differs from it only in which exponents are variables, if there is one.
    /// The adversary chooses those, so the shape can be realized though the skeleton is not.
    pub fn adopt_variables(&mut self, shapes: &[Image]) -> bool {
        let size = |skeleton: &Skeleton| (skeleton.nodes().count(), skeleton.variables().len());
        let is_the_same = |shape: &&Image| {
            size(&shape.skeleton) == size(&self.skeleton)
                && shape.skeleton.is_solved_in(&shape.skeleton.precedence())
                && shape.covers(&Image {
                    skeleton: self.skeleton.clone(),
                    map: Homomorphism::identity(&self.skeleton),
                })
        };
        let Some(shape) = shapes.iter().filter(|_| self.skeleton.has_exponents()).find(is_the_same) else {
            return false;
        };
        self.skeleton = self.skeleton.substituted(&shape.map.terms);
        self.map.terms = self.map.terms.then(&shape.map.terms);
        self.decoder.change_variables(&shape.map.terms);
        true
    }

    pub fn image(&self) -> Image {
        Image { skeleton: self.skeleton.clone(), map: self.map.clone() }
    }
}

/// The point of view's strands first. Strands that no protocol fact is about are junk, and are left out.
fn runs<'a>(
    vocabulary: &'a Vocabulary,
    model: &Model,
    named: &[u32],
    constants: &[SymbolId],
) -> Result<Vec<ModelStrand<'a>>> {
    let mut runs: Vec<ModelStrand> = Vec::new();
    for element in named.iter().copied().chain(0..model.size(vocabulary.sorts[&Sort::Strd])) {
        let height_in = |role: &RoleSymbols| {
            (0..).take_while(|&position| model.holds(role.height, &[element, position])).count()
        };
        let height = vocabulary.roles.iter().map(height_in).max().unwrap_or(0);
        let has_nodes = (0..vocabulary.positions as u32)
            .any(|position| model.holds(vocabulary.reaches, &[element, position]));
        if height == 0 && (has_nodes || named.contains(&element)) {
            return Err(not_role_specific(vocabulary, model, element, constants));
        }
        if height > 0 && runs.iter().all(|run| run.element != element) {
            runs.push(ModelStrand {
                element,
                height,
                roles: vocabulary.roles.iter().filter(|role| height_in(role) == height).collect(),
            });
        }
    }
    Ok(runs)
}

fn not_role_specific(vocabulary: &Vocabulary, model: &Model, element: u32, constants: &[SymbolId]) -> Error {
    let strand = vocabulary.sorts[&Sort::Strd];
    let constant = constants.iter().find(|&&constant| model.apply(constant, &[]) == element);
    let name = constant.map_or_else(
        || model.element_name(strand, element),
        |&constant| model.signature.symbol(constant).name.clone(),
    );
    let is_about_it = |&(relation, row): &(_, &[u32])| {
        model.signature.symbol_of(relation).is_some_and(|symbol| symbol != vocabulary.reaches)
            && model
                .signature
                .columns(relation)
                .iter()
                .zip(row)
                .any(|(&sort, &cell)| (sort, cell) == (strand, element))
    };
    let facts = model.facts().filter(is_about_it).take(12);
    let facts: Vec<_> =
        facts.map(|(relation, row)| model.describe(&logic::Fact { relation, tuple: row.into() })).collect();
    let example = vocabulary.roles.first().map_or("ROLE", |role| &model.signature.symbol(role.height).name);
    Error::input(format!("a model is not role specific: the strand `{name}` has no role"))
        .with_note(format!("the facts at fault: {}", facts.join("; ")))
        .with_note(format!(
            "say which role it plays, as in `({example} {name} c1)`, or list the cases with `or`"
        ))
}

fn parameter(model: &Model, symbols: &RoleSymbols, position: usize, strand: u32) -> Option<Element> {
    let symbol = symbols.parameters[position];
    let sort = model.signature.symbol(symbol).arguments[1];
    (0..model.size(sort)).find(|&value| model.holds(symbol, &[strand, value])).map(|value| (sort, value))
}

/// The point of view's names for the parameters of its strands.
fn view_hints<'a>(decoder: &Decoder, named: &[u32], view: Option<&'a Skeleton>) -> Vec<(Element, &'a str)> {
    let vocabulary = decoder.vocabulary;
    let model = decoder.model;
    let mut hints: Vec<(Element, &str)> = Vec::new();
    for (strand, &element) in view.iter().flat_map(|view| &view.strands).zip(named) {
        let Some(symbols) = vocabulary.role(strand.role()) else { continue };
        let variables = strand
            .values()
            .iter()
            .enumerate()
            .filter_map(|(position, value)| Some((position, value.as_var()?)));
        hints.extend(
            variables.filter_map(|(position, var)| {
                Some((parameter(model, symbols, position, element)?, &*var.name))
            }),
        );
    }
    hints
}

/// Values that are no constants of the policy are named as in the point of view if they can be, else as in a role.
fn choose_names<'h, 'a: 'h>(
    decoder: &mut Decoder<'a>,
    runs: &[ModelStrand<'a>],
    mut hints: Vec<(Element, &'h str)>,
) {
    let model = decoder.model;
    for run in runs {
        let variables = run.roles[0].role.variables_at(run.height).iter().enumerate();
        hints.extend(variables.filter_map(|(position, variable)| {
            Some((parameter(model, run.roles[0], position, run.element)?, variable.name()))
        }));
    }
    hints.sort_by_key(|&(element, _)| !decoder.is_variable(element));
    hints.into_iter().for_each(|(element, hint)| _ = decoder.term(element, hint));
}

/// Each row is a leak of its own. `place` gives the number of a strand.
fn read_leaks(decoder: &mut Decoder, skeleton: &mut Skeleton, place: &dyn Fn(u32) -> Option<usize>) {
    let vocabulary = decoder.vocabulary;
    let model = decoder.model;
    let node = |cells: &[u32], skeleton: &Skeleton| {
        Some(Node::new(place(cells[0])?, cells[1] as usize)).filter(|&node| skeleton.has_node(node))
    };
    let mut compromises = vocabulary.compromised.into_iter().flat_map(|symbol| model.rows(symbol));
    skeleton.compromise = compromises.find_map(|row| node(row, skeleton));
    let Some(leaks) = &vocabulary.leaks else { return };
    for row in model.rows(leaks.leaked).into_iter().chain(model.rows(leaks.before)) {
        let before = row.get(1..3).and_then(|cells| node(cells, skeleton));
        if let Some(value) = decoder.term((vocabulary.sorts[&Sort::Mesg], row[0]), "x") {
            skeleton.add_leak(value, before);
        }
    }
}

/// Sorts are not empty and functions are total, so a model also has values that nothing in the skeleton mentions.
fn read_assumptions(decoder: &mut Decoder, skeleton: &mut Skeleton) {
    let vocabulary = decoder.vocabulary;
    let variables = skeleton.variables();
    for ((kind, sort), &symbol) in &vocabulary.assumed {
        for element in decoder.model.rows(symbol).into_iter().map(|row| (vocabulary.sorts[sort], row[0])) {
            if let Some(term) = decoder.is_named(element).then(|| decoder.term(element, "x")).flatten()
                && term.variables().iter().all(|variable| variables.contains(variable))
            {
                skeleton.assumptions.push((*kind, term));
            }
        }
    }
}

/// A rule may ask that something be assumed of a value on no strand. The skeleton gets such values until it obeys.
fn read_witnesses(decoder: &mut Decoder, skeleton: &mut Skeleton) {
    let vocabulary = decoder.vocabulary;
    for rule in vocabulary.protocol.rules.iter().filter(|rule| !rule.has_witnesses_on_strands()) {
        let concluded = rule.cases.iter().flat_map(|case| &case.atoms);
        let is_asked = |kind: Assumption, sort: &Sort| {
            concluded.clone().any(
                |atom| matches!(atom, Atom::Assumed(own, term) if *own == kind && term.sort().admits(sort)),
            )
        };
        for ((kind, sort), &symbol) in
            vocabulary.assumed.iter().filter(|((kind, sort), _)| is_asked(*kind, sort))
        {
            for row in decoder.model.rows(symbol) {
                let violations = skeleton.violations(rule, &skeleton.precedence(), 1, &Control::default());
                if violations.is_ok_and(|found| found.is_empty()) {
                    break;
                }
                let value = decoder.term((vocabulary.sorts[sort], row[0]), "x");
                value.into_iter().for_each(|value| skeleton.assume(*kind, value));
            }
        }
    }
}
