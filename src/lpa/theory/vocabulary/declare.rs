//! The signature in which a theory speaks of a protocol's executions.

use super::nodes::NodeSymbols;
use super::spelling::{self, Registry};
use super::usage::{BASIC_SORTS, Usage};
use crate::logic::{Signature, SortId, SymbolId};
use crate::protocol::{Assumption, Name, NodeRelation, Op, Protocol, Role, Sort};
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;
use std::sync::Arc;

pub(in crate::lpa) struct RoleSymbols {
    pub role: Arc<Role>,
    pub height: SymbolId,
    pub parameters: Vec<SymbolId>,
}

/// What a theory knows of exponents. Their equations are solved outside it, since the group has no finite models.
pub(in crate::lpa) struct Group {
    /// Each `rndx` as an `expt`.
    pub inclusion: SymbolId,
    /// The last exponent is `(one)`; the reciprocal of the first; the product of the first two.
    pub one: SymbolId,
    pub rec: SymbolId,
    pub mul: SymbolId,
    /// The policy speaks of these three, so a model must have each such fact about its exponents.
    pub is_spoken_of: bool,
}

pub(in crate::lpa) struct LeakSymbols {
    /// A message is handed to the adversary.
    pub leaked: SymbolId,
    /// And that is before a node.
    pub before: SymbolId,
}

/// What the policy's text says about names.
#[derive(Clone, Default)]
pub(in crate::lpa) struct Mentions<'a> {
    pub used: FxHashSet<&'a str>,
    pub declared: FxHashSet<&'a str>,
    /// Declare the whole vocabulary, used or not.
    pub everything: bool,
}

impl Mentions<'_> {
    fn has(&self, name: &str) -> bool {
        self.everything || self.used.contains(name) || self.used.contains(format!("node.{name}").as_str())
    }

    pub fn speaks_of_parts(&self) -> bool {
        self.used.iter().any(|name| name.starts_with("carriedAt") || matches!(*name, "inside" | "exposed"))
    }

    pub fn speaks_of_initial_values(&self) -> bool {
        self.uses(Assumption::GenSt.predicate())
    }

    /// Whether the policy has the name, and does not declare it.
    fn uses(&self, name: &str) -> bool {
        self.used.contains(name) && !self.declared.contains(name)
    }

    pub fn speaks_of_nodes(&self) -> bool {
        self.borrows("Node")
    }

    /// For names that a policy may take for its own purposes.
    fn borrows(&self, name: &str) -> bool {
        self.has(name) && !self.declared.contains(name)
    }
}

pub(in crate::lpa) struct Vocabulary {
    pub protocol: Arc<Protocol>,
    pub sorts: BTreeMap<Sort, SortId>,
    pub positions: usize,
    pub below: SymbolId,
    pub prec: SymbolId,
    /// A node exists; it is a reception; it is a transmission.
    pub reaches: SymbolId,
    pub inbound: SymbolId,
    pub outbound: SymbolId,
    /// The state predicates that something speaks of.
    pub node_relations: BTreeMap<NodeRelation, SymbolId>,
    /// A node loads or stores at a location. Only a theory that has `same-locn` and locations has this.
    pub accesses: Option<SymbolId>,
    pub roles: Vec<RoleSymbols>,
    pub inverses: BTreeMap<Sort, SymbolId>,
    /// Key functions, tag constants, and for each constructor the relation between its parts and the whole.
    pub operators: Vec<(Op, SymbolId)>,
    /// Each `privk` function with its `pubk`.
    pub private_keys: Vec<(SymbolId, SymbolId)>,
    pub inclusions: BTreeMap<Sort, SymbolId>,
    pub group: Option<Group>,
    /// One message is a proper part of another.
    pub inside: Option<SymbolId>,
    /// It is a part that is neither a key nor hashed. Only a theory that speaks of carrying has this.
    pub exposed: Option<SymbolId>,
    pub assumed: BTreeMap<(Assumption, Sort), SymbolId>,
    pub unique_at: BTreeMap<(Assumption, Sort), SymbolId>,
    pub carried_at: BTreeMap<Sort, SymbolId>,
    /// The predicates that are the protocol file's facts. A name has several if it is used with several shapes.
    pub facts: Vec<(Name, SymbolId)>,
    /// If there can be a leak, or something speaks of one.
    pub leaks: Option<LeakSymbols>,
    /// Long-term values may leak after a node. Only a theory with such a scenario has this.
    pub compromised: Option<SymbolId>,
    /// If the theory speaks of nodes.
    pub nodes: Option<NodeSymbols>,
}

/// Adds what the policy mentions to what the protocol needs.
fn widen(usage: &mut Usage, protocol: &Protocol, mentions: &Mentions) {
    if mentions.has("listener") || mentions.has("listener.x") {
        usage.add_listeners();
    }
    let keys = [(Op::Pubk(None), 1, "pubk"), (Op::Pubk(None), 1, "privk"), (Op::Ltk, 2, "ltk")];
    keys.into_iter()
        .filter(|key| mentions.has(key.2))
        .for_each(|(op, arity, _)| usage.add_operator(op, arity));
    if mentions.used.contains("bltk") && mentions.borrows("bltk") {
        usage.add_operator(Op::Bltk, 2);
    }
    let wants = |name: &str| mentions.borrows(name) && (protocol.has_state() || mentions.used.contains(name));
    usage.node_relations.extend(NodeRelation::ALL.into_iter().filter(|relation| wants(relation.predicate())));
    if wants(Assumption::GenSt.predicate()) {
        usage.add_generated_state();
    }
    let is_files_own = |name: &str| {
        usage.facts.iter().any(|fact| *fact.name == *name)
            || protocol.roles.iter().any(|role| *role.name == *name)
    };
    if ["leaked", "leaked-before"].into_iter().any(|name| mentions.uses(name) && !is_files_own(name)) {
        usage.add_leaks();
    }
    let builds = |(op, _): &(Op, usize)| {
        !matches!(op, Op::Pubk(_) | Op::Ltk | Op::Bltk) && mentions.borrows(&spelling::operator(op))
    };
    if mentions.borrows("Mesg") || mentions.borrows("carriedAtM") || usage.operators.iter().any(builds) {
        usage.sorts.insert(Sort::Mesg);
    }
    let random = usage.sorts.contains(&Sort::Rndx).then_some(Sort::Rndx);
    if random.is_some() && mentions.borrows(&spelling::inclusion(&Sort::Expt)) {
        usage.sorts.insert(Sort::Mesg);
    }
    let location = usage.sorts.contains(&Sort::Locn).then_some(Sort::Locn);
    let candidates: Vec<_> =
        BASIC_SORTS.into_iter().chain(random).chain(location).chain(protocol.lang_sorts()).collect();
    for sort in &candidates {
        if mentions.borrows(&spelling::inclusion(sort)) {
            usage.sorts.extend([Sort::Mesg, sort.clone()]);
        }
        let inverts = sort.is_asymmetric() && mentions.has(&spelling::inverse(sort));
        let carries = sort.is_atomic() && mentions.has(&spelling::carried_at(sort));
        if inverts || carries || mentions.borrows(&spelling::sort(sort)) {
            usage.sorts.insert(sort.clone());
        }
    }
    for kind in Assumption::ALL {
        let of_any_message = usage.assumptions.remove(&(kind, Sort::Mesg));
        let suits =
            |sort: &&Sort| if kind.is_about_channels() { **sort == Sort::Chan } else { sort.is_atomic() };
        for sort in candidates.iter().filter(suits) {
            let at_node = kind.is_unique() && mentions.has(&spelling::unique_at(kind, sort));
            let named = if kind.is_about_channels() { Mentions::borrows } else { Mentions::has };
            if at_node
                || named(mentions, &spelling::assumed(kind, sort))
                || of_any_message && usage.sorts.contains(sort)
            {
                usage.sorts.insert(sort.clone());
                usage.assumptions.insert((kind, sort.clone()));
            }
        }
    }
}

/// The sorts of each predicate that the facts need: the narrowest that fit all uses of one name and shape.
fn fact_predicates(usage: &Usage, mentions: &Mentions) -> Vec<(Name, Vec<Sort>)> {
    let mut predicates: Vec<(Name, Vec<Sort>)> = Vec::new();
    for used in usage.facts.iter().filter(|used| !mentions.declared.contains(&*used.name)) {
        let fits =
            |(name, sorts): &&mut (Name, Vec<Sort>)| *name == used.name && same_shape(sorts, &used.sorts);
        match predicates.iter_mut().find(fits) {
            Some((_, sorts)) => {
                sorts.iter_mut().zip(&used.sorts).filter(|(a, b)| a != b).for_each(|(a, _)| *a = Sort::Mesg)
            }
            None => predicates.push((used.name.clone(), used.sorts.clone())),
        }
    }
    predicates
}

/// Whether two lists of sorts have strands, positions and messages in the same places.
pub(in crate::lpa) fn same_shape(left: &[Sort], right: &[Sort]) -> bool {
    let alike = |(a, b): (&Sort, &Sort)| a == b || Sort::Mesg.admits(a) && Sort::Mesg.admits(b);
    left.len() == right.len() && left.iter().zip(right).all(alike)
}

impl Vocabulary {
    pub fn declare(
        protocol: &Arc<Protocol>,
        usage: &mut Usage,
        mentions: &Mentions,
        signature: &mut Signature,
    ) -> Vocabulary {
        widen(usage, protocol, mentions);
        let facts = fact_predicates(usage, mentions);
        usage
            .sorts
            .extend(facts.iter().flat_map(|(_, sorts)| sorts).filter(|&sort| *sort == Sort::Mesg).cloned());
        let mut names = Registry::new(&mentions.declared, usage.positions);
        let strand = signature.add_sort("Strand", Vec::new());
        let index = signature
            .add_sort("Index", (1..=usage.positions).map(|position| format!("c{position}")).collect());
        let mut sorts = BTreeMap::from([(Sort::Strd, strand), (Sort::Indx, index)]);
        for sort in &usage.sorts {
            let is_lang = matches!(sort, Sort::LangAtom(_) | Sort::LangAkey(_));
            let name = if is_lang {
                names.claim(sort.name(), "sort")
            } else {
                names.of_sort(sort, spelling::sort(sort))
            };
            sorts.insert(sort.clone(), signature.add_sort(name, Vec::new()));
        }
        let mut roles = Vec::new();
        for role in protocol.all_roles().filter(|role| usage.has_listeners || !role.is_listener()) {
            let mut claim =
                |name: &str| if role.is_listener() { name.to_string() } else { names.claim(name, "role") };
            let name = claim(if role.is_listener() { "listener" } else { &role.name });
            let height = signature.add_symbol(&name, &[strand, index], None);
            let parameters = role.variables.iter().map(|variable| {
                signature.add_symbol(
                    claim(&format!("{name}.{}", variable.name())),
                    &[strand, sorts[variable.term.sort()]],
                    None,
                )
            });
            roles.push(RoleSymbols { role: role.clone(), height, parameters: parameters.collect() });
        }
        let facts = facts.into_iter().map(|(name, arguments)| {
            let arguments: Vec<_> = arguments.iter().map(|sort| sorts[sort]).collect();
            let symbol = signature.add_symbol(names.claim(&name, "fact"), &arguments, None);
            (name, symbol)
        });
        let facts = facts.collect();
        let [reaches, inbound, outbound] = ["reaches", "inbound", "outbound"]
            .map(|name| signature.add_symbol(names.claim_spare(name), &[strand, index], None));
        let node_relations = usage.node_relations.iter().map(|&relation| {
            let arguments = [strand, index].repeat(relation.arity());
            (relation, signature.add_symbol(names.claim_spare(relation.predicate()), &arguments, None))
        });
        let node_relations = node_relations.collect();
        let location =
            sorts.get(&Sort::Locn).filter(|_| usage.node_relations.contains(&NodeRelation::SameLocn));
        let accesses = location.map(|&locn| {
            signature.add_symbol(names.claim_spare("razor.accesses"), &[strand, index, locn], None)
        });
        let leaks = usage.has_leaks.then(|| {
            let mesg = sorts[&Sort::Mesg];
            LeakSymbols {
                leaked: signature.add_symbol(names.claim_spare("leaked"), &[mesg], None),
                before: signature.add_symbol(
                    names.claim_spare("leaked-before"),
                    &[mesg, strand, index],
                    None,
                ),
            }
        });
        let compromised = usage.has_compromise.then(|| {
            signature.add_symbol(names.claim_spare("razor.compromised-after"), &[strand, index], None)
        });
        let mut vocabulary = Vocabulary {
            protocol: protocol.clone(),
            positions: usage.positions,
            below: signature.add_symbol("<<", &[index, index], None),
            prec: signature.add_symbol("prec", &[strand, index, strand, index], None),
            sorts,
            reaches,
            inbound,
            outbound,
            node_relations,
            accesses,
            roles,
            inverses: Default::default(),
            operators: Default::default(),
            private_keys: Default::default(),
            inclusions: Default::default(),
            group: None,
            inside: None,
            exposed: None,
            assumed: Default::default(),
            unique_at: Default::default(),
            carried_at: Default::default(),
            facts,
            leaks,
            compromised,
            nodes: None,
        };
        vocabulary.declare_algebra(usage, mentions, &mut names, signature);
        vocabulary.declare_assumptions(usage, mentions, &mut names, signature);
        if mentions.speaks_of_nodes() {
            let named =
                |symbols: &RoleSymbols| (symbols.role.clone(), signature.symbol(symbols.height).name.clone());
            let roles = vocabulary.roles.iter().map(named).collect::<Vec<_>>();
            let unique = vocabulary.unique_at.keys();
            vocabulary.nodes =
                Some(NodeSymbols::declare(&roles, unique, &vocabulary.sorts, &mut names, signature));
        }
        vocabulary
    }

    fn declare_algebra(
        &mut self,
        usage: &Usage,
        mentions: &Mentions,
        names: &mut Registry,
        signature: &mut Signature,
    ) {
        let mesg = self.sorts.get(&Sort::Mesg).copied();
        for (sort, &id) in self
            .sorts
            .iter()
            .filter(|(sort, _)| sort.is_atomic() || matches!(sort, Sort::Chan | Sort::Locn | Sort::Expt))
        {
            if sort.is_asymmetric() {
                self.inverses
                    .insert(sort.clone(), signature.add_symbol(spelling::inverse(sort), &[id], Some(id)));
            }
            if mesg.is_some() {
                self.inclusions.insert(
                    sort.clone(),
                    signature.add_symbol(names.unless_users(spelling::inclusion(sort)), &[id], mesg),
                );
            }
        }
        self.group = self.sorts.get(&Sort::Expt).map(|&expt| {
            let inclusion =
                signature.add_symbol(names.claim_spare("expt"), &[self.sorts[&Sort::Rndx]], Some(expt));
            let relations = [("one", 1), ("rec", 2), ("mul", 3)];
            let [one, rec, mul] = relations
                .map(|(name, arity)| signature.add_symbol(names.claim_spare(name), &vec![expt; arity], None));
            Group {
                inclusion,
                one,
                rec,
                mul,
                is_spoken_of: relations.iter().any(|(name, _)| mentions.borrows(name)),
            }
        });
        for (op, arity) in &usage.operators {
            let name = spelling::operator(op);
            let symbol = match (op, mesg) {
                (Op::Ltk | Op::Bltk, _) => {
                    let name = if *op == Op::Bltk { names.claim_spare(&name) } else { name };
                    signature.add_symbol(name, &[self.sorts[&Sort::Name]; 2], Some(self.sorts[&Sort::Skey]))
                }
                (Op::Pubk(tag), _) => {
                    let mut declare = |name: String| {
                        let name = if tag.is_some() { names.claim(&name, "key") } else { name };
                        signature.add_symbol(name, &[self.sorts[&Sort::Name]], Some(self.sorts[&Sort::Akey]))
                    };
                    let public = declare(name);
                    let private = spelling::key("privk", tag.as_deref());
                    self.private_keys.extend(mentions.has(&private).then(|| (declare(private), public)));
                    public
                }
                (_, None) => continue,
                (Op::Tag(_), _) => signature.add_symbol(names.claim_spare(&name), &[], mesg),
                (_, Some(mesg)) => {
                    signature.add_symbol(names.claim_spare(&name), &vec![mesg; arity + 1], None)
                }
            };
            self.operators.push((op.clone(), symbol));
        }
        self.inside = mesg.map(|mesg| signature.add_symbol(names.claim_spare("inside"), &[mesg, mesg], None));
        self.exposed = mesg
            .filter(|_| mentions.speaks_of_parts())
            .map(|mesg| signature.add_symbol(names.claim_spare("exposed"), &[mesg, mesg], None));
    }

    fn declare_assumptions(
        &mut self,
        usage: &Usage,
        mentions: &Mentions,
        names: &mut Registry,
        signature: &mut Signature,
    ) {
        let at_node = |sort: &Sort| [self.sorts[sort], self.sorts[&Sort::Strd], self.sorts[&Sort::Indx]];
        for key @ (kind, sort) in &usage.assumptions {
            let name = spelling::assumed(*kind, sort);
            let name = match kind {
                Assumption::GenSt => names.claim_spare(&name),
                Assumption::LongTerm | Assumption::Ephemeral => names.claim_spare(&format!("razor.{name}")),
                _ => names.of_sort(sort, name),
            };
            self.assumed.insert(key.clone(), signature.add_symbol(name, &[self.sorts[sort]], None));
            if kind.is_unique() {
                self.unique_at.insert(
                    key.clone(),
                    signature.add_symbol(
                        names.of_sort(sort, spelling::unique_at(*kind, sort)),
                        &at_node(sort),
                        None,
                    ),
                );
            }
        }
        for sort in self.sorts.keys() {
            let matters = |kind| usage.assumptions.contains(&(kind, sort.clone()));
            let name = match spelling::carried_at(sort) {
                name if *sort == Sort::Mesg => names.claim_spare(&name),
                name if sort.is_atomic()
                    && (matters(Assumption::NonOrig)
                        || matters(Assumption::UniqOrig)
                        || mentions.has(&name)) =>
                {
                    names.of_sort(sort, name)
                }
                _ => continue,
            };
            self.carried_at.insert(sort.clone(), signature.add_symbol(name, &at_node(sort), None));
        }
    }

    /// The role whose height or parameter a predicate of strands or of nodes gives.
    pub fn role_spoken_of(&self, symbol: SymbolId) -> Option<&Arc<Role>> {
        let of_strands =
            self.roles.iter().find(|own| own.height == symbol || own.parameters.contains(&symbol));
        of_strands.map(|own| &own.role).or_else(|| self.nodes.as_ref()?.role_spoken_of(symbol))
    }

    pub fn role(&self, role: &Role) -> Option<&RoleSymbols> {
        self.roles.iter().find(|symbols| *symbols.role == *role)
    }

    pub fn operator(&self, op: &Op) -> Option<SymbolId> {
        self.operators.iter().find(|(known, _)| known == op).map(|&(_, symbol)| symbol)
    }

    /// The protocol's sort that a theory's sort is, unless it is the policy's own.
    pub fn protocol_sort(&self, id: SortId) -> Option<&Sort> {
        self.sorts.iter().find(|&(_, &known)| known == id).map(|(sort, _)| sort)
    }

    /// The protocol's sorts of a predicate's arguments, unless one is the policy's own.
    pub fn argument_sorts(&self, symbol: SymbolId, signature: &Signature) -> Option<Vec<Sort>> {
        signature.symbol(symbol).arguments.iter().map(|&sort| self.protocol_sort(sort).cloned()).collect()
    }
}
