//! Requests as input to `cpsa4`, and its output as outcomes.

use crate::base::{Error, Result, Source};
use crate::protocol::{
    Assumption, Atom, Choice, Homomorphism, Image, Namer, Skeleton, Strand, Trace, read_skeleton,
};
use crate::sexpr::{self, Dialect, Sexp};
use crate::shapes::branches::probe::Probe;
use crate::shapes::branches::restrict::{orderings, restricted};
use crate::shapes::{Forced, Outcome, Request, Stop, normalize};
use rustc_hash::FxHashMap;

impl Request<'_> {
    /// The protocol and the point of view, as input to `cpsa4`.
    pub fn to_cpsa(&self) -> String {
        format!("{}\n\n{}\n", self.view.protocol, expressible(self.view))
    }
}

/// As much of a skeleton as a `defskeleton` can say. [`images`] puts the rest back.
fn expressible(view: &Skeleton) -> Skeleton {
    let mut part = view.clone();
    let is_message = |from, to| view.event(from).kind.is_outbound() && view.event(to).kind.is_inbound();
    part.order = orderings(view, &view.precedence(), is_message);
    part.assumptions.retain(|(kind, term)| match kind {
        Assumption::UniqOrig => view.carries(term),
        Assumption::UniqGen => view.strands.iter().any(|strand| strand.trace().first_using(term).is_some()),
        _ => view.mentions(term),
    });
    part
}

impl Request<'_> {
    /// Reads one `defskeleton` about the point of view's protocol, for [`Outcome::complete`].
    ///
    /// # Errors
    ///
    /// If the text is anything else.
    pub fn parse_skeleton(&self, source: &Source) -> Result<Skeleton> {
        crate::base::with_deep_stack(|| match &sexpr::read(source, Dialect::Cpsa)?[..] {
            [form] => read_skeleton(&self.view.protocol, form),
            _ => Err(Error::input(format!("{} should have just one `defskeleton`", source.name()))),
        })
    }
}

impl Outcome {
    /// The outcome of a search that did not get past the point of view.
    pub(super) fn unexplored(request: &Request, stop: Stop) -> Outcome {
        let view = Image { skeleton: request.view.clone(), map: Homomorphism::identity(request.view) };
        Outcome {
            shapes: Vec::new(),
            open: vec![view],
            stop,
            steps: 0,
            assumes: Vec::new(),
            covered_strands: None,
        }
    }

    /// For an analyzer of your own: every execution that contains the point of view is an image of one of these shapes.
    /// Razor takes that on trust, but checks each shape before it lists it.
    ///
    /// ```
    /// use razor::{Outcome, ProtocolFile, Request, Source};
    ///
    /// let file = ProtocolFile::parse(&Source::new("echo.scm", "
    ///     (defprotocol echo basic
    ///       (defrole a (vars (k skey)) (trace (send (enc \"hello\" k))))
    ///       (defrole b (vars (k skey)) (trace (recv (enc \"hello\" k)))))
    ///     (defskeleton echo (vars (k skey)) (defstrand b 1 (k k)) (non-orig k))"))?;
    /// let request = Request::new(file.problems()[0].point_of_view());
    /// let shape = request.parse_skeleton(&Source::new("shape", "
    ///     (defskeleton echo (vars (k skey))
    ///       (defstrand b 1 (k k)) (defstrand a 1 (k k)) (precedes ((1 0) (0 0))) (non-orig k))"))?;
    ///
    /// let outcome = Outcome::complete(&request, [&shape])?;
    /// assert!(outcome.is_complete() && outcome.shapes().all(|shape| shape.is_realized()));
    /// assert!(!Outcome::stopped(&request, razor::Stop::Complete).is_complete());
    /// # Ok::<(), razor::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If a shape is no image of the point of view.
    pub fn complete<'a>(
        request: &Request,
        shapes: impl IntoIterator<Item = &'a Skeleton>,
    ) -> Result<Outcome> {
        let mut outcome = Outcome { open: Vec::new(), ..Outcome::unexplored(request, Stop::Complete) };
        for shape in shapes {
            let mut maps = Vec::new();
            all_maps(&expressible(request.view), shape, &mut Vec::new(), &mut maps);
            if maps.is_empty() {
                return Err(Error::tool("a shape from the analyzer is no image of the point of view"));
            }
            let images = maps.into_iter().flat_map(|map| completed(request.view, shape.clone(), map));
            images.for_each(|image| outcome.add_shape(request, image));
        }
        Ok(outcome.with_coincidences_unknown(request))
    }

    /// For an analyzer of your own: a limit ended the search, and the point of view is left open. That is never complete,
    /// so [`Stop::Complete`] counts as [`Stop::Unsupported`].
    pub fn stopped(request: &Request, stop: Stop) -> Outcome {
        Outcome::unexplored(request, if stop == Stop::Complete { Stop::Unsupported } else { stop })
    }

    fn add_shape(&mut self, request: &Request, shape: Image) {
        if request.collapse || !self.shapes.iter().any(|other| other.covers(&shape)) {
            self.shapes.retain(|other| request.collapse || !shape.covers(other));
            self.shapes.push(shape);
        }
    }

    /// Another analyzer never says what it left out, so each choice that could be a unique value counts as set aside.
    fn with_coincidences_unknown(mut self, request: &Request) -> Outcome {
        let forced = request.forced.cloned().unwrap_or_else(|| Forced::by(request.view));
        let (wanted, aside): (Vec<_>, _) = doubtful_choices(request.view)
            .into_iter()
            .partition(|choice| request.coincidences || forced.includes(choice, true));
        self.assumes = aside;
        if self.is_complete() && !wanted.is_empty() {
            self.stop = Stop::Unsupported;
        }
        if !self.is_complete() && self.open.is_empty() {
            self.open = Outcome::unexplored(request, Stop::Complete).open;
        }
        self
    }

    /// Reads all that `cpsa4` printed for [`Request::to_cpsa`].
    ///
    /// # Errors
    ///
    /// If the output is cut short, or is not about this request.
    pub fn from_cpsa(request: &Request, output: &str) -> Result<Outcome> {
        read_outcome(request, output)
            .map_err(|cause| Error::tool(format!("cannot use the output of cpsa4: {cause}")))
    }
}

/// What follows a key in a `defskeleton`.
fn entry<'a>(form: &'a Sexp, key: &str) -> Option<&'a [Sexp]> {
    form.list()?.iter().filter_map(Sexp::call).find(|(head, _)| *head == key).map(|(_, values)| values)
}

fn number(form: &Sexp, key: &str) -> Option<usize> {
    entry(form, key)?.first()?.number()
}

/// The strings of a `comment`, or of those in a `defskeleton`.
fn comments(form: &Sexp) -> impl Iterator<Item = &str> {
    let forms = std::iter::once(form).chain(form.list().into_iter().flatten());
    forms
        .filter_map(Sexp::call)
        .filter(|(head, _)| *head == "comment")
        .flat_map(|(_, items)| items)
        .filter_map(Sexp::string)
}

/// The last number of "3 in cohort - 2 not yet seen".
fn promised_children(form: &Sexp) -> usize {
    let count = |comment: &str| comment.strip_suffix(" not yet seen")?.rsplit(' ').next()?.parse().ok();
    comments(form).find_map(count).unwrap_or(0)
}

fn read_outcome(request: &Request, output: &str) -> Result<Outcome> {
    let forms = sexpr::read(&Source::new("output", output), Dialect::Cpsa)?;
    let says = |start: &str| forms.iter().flat_map(comments).any(|comment| comment.starts_with(start));
    let skeletons: Vec<&Sexp> =
        forms.iter().filter(|form| matches!(form.call(), Some(("defskeleton", _)))).collect();
    // At a depth limit it also says "Nothing left to do".
    let stop = match () {
        _ if says("Step limit exceeded") => Stop::StepLimit,
        _ if says("Strand bound exceeded") => Stop::StrandBound,
        _ if skeletons.is_empty() => return Err(Error::input("it has no skeleton")),
        _ if !says("Nothing left to do") && !says("Input cannot be made into a skeleton") => {
            return Err(Error::input("it ends before the search does"));
        }
        _ if skeletons.iter().any(|form| entry(form, "fringe").is_some()) => Stop::DepthLimit,
        _ => Stop::Complete,
    };
    let mut children: FxHashMap<usize, usize> = FxHashMap::default();
    skeletons
        .iter()
        .filter_map(|form| number(form, "parent"))
        .for_each(|parent| *children.entry(parent).or_default() += 1);
    let mut outcome = Outcome {
        shapes: Vec::new(),
        open: Vec::new(),
        stop,
        steps: skeletons.len(),
        assumes: Vec::new(),
        covered_strands: None,
    };
    for form in skeletons {
        let printed = number(form, "label").and_then(|label| children.get(&label).copied()).unwrap_or(0);
        let has_lost_children = !outcome.is_complete() && printed < promised_children(form);
        if entry(form, "fringe").or(entry(form, "aborted")).is_some() || has_lost_children {
            outcome.open.extend(images(request.view, form)?);
        } else if entry(form, "shape").is_some() {
            for shape in images(request.view, form)? {
                outcome.add_shape(request, shape);
            }
        }
    }
    Ok(outcome.with_coincidences_unknown(request))
}

/// The choices that have a sort with unique values, and something earlier in their roles that they could equal.
fn doubtful_choices(view: &Skeleton) -> Vec<Choice> {
    let protocol = &view.protocol;
    let by_roles = protocol.roles.iter().flat_map(|role| &role.assumptions).map(|a| (a.kind, &a.term));
    let concluded = protocol.rules.iter().flat_map(|rule| &rule.cases).flat_map(|case| &case.atoms);
    let by_rules = concluded.filter_map(|atom| match atom {
        Atom::Assumed(kind, term) | Atom::UniqueAt(kind, term, _) => Some((*kind, term)),
        _ => None,
    });
    let assumed: Vec<_> =
        view.assumptions.iter().map(|(kind, term)| (*kind, term)).chain(by_roles).chain(by_rules).collect();
    let mut choices = Vec::new();
    for role in &protocol.roles {
        let strand = Strand::new(role, role.trace.len(), |_, variable| variable.clone());
        let doubtful = role.choices().iter().filter(|choice| {
            let earlier = strand.encounters(choice.kind, &choice.term, choice.index);
            !earlier.is_empty()
                && assumed
                    .iter()
                    .any(|(kind, term)| *kind == choice.kind && term.sort().admits(choice.term.sort()))
        });
        choices.extend(doubtful.cloned());
    }
    choices
}

/// A printed skeleton, once for each map into it from the point of view.
fn images(view: &Skeleton, form: &Sexp) -> Result<Vec<Image>> {
    let skeleton = read_skeleton(&view.protocol, form)?;
    let mut source = expressible(view);
    // CPSA loses some facts when it collapses a shape.
    source.facts.clear();
    let listed = entry(form, "maps").into_iter().flatten().filter_map(|map| map.list()?.first()?.list());
    let listed: Vec<Vec<Option<usize>>> =
        listed.map(|strands| strands.iter().map(Sexp::number).collect()).collect();
    let mut maps: Vec<Homomorphism> =
        listed.iter().filter_map(|fixed| source.homomorphism_to(&skeleton, fixed)).collect();
    if listed.is_empty() {
        all_maps(&source, &skeleton, &mut Vec::new(), &mut maps);
    }
    if maps.is_empty() {
        return Err(form.error("this skeleton is no image of the point of view"));
    }
    Ok(maps.into_iter().flat_map(|map| completed(view, skeleton.clone(), map)).collect())
}

/// One homomorphism for each strand map that extends `fixed`.
fn all_maps(
    source: &Skeleton,
    target: &Skeleton,
    fixed: &mut Vec<Option<usize>>,
    found: &mut Vec<Homomorphism>,
) {
    match source.homomorphism_to(target, fixed) {
        Some(map) if fixed.len() == source.strands.len() => found.push(map),
        Some(_) => {
            for image in 0..target.strands.len() {
                fixed.push(Some(image));
                all_maps(source, target, fixed, found);
                fixed.pop();
            }
        }
        None => {}
    }
}

/// Adds what [`expressible`] left out, and cuts listeners back to their heights in the point of view.
fn completed(view: &Skeleton, mut skeleton: Skeleton, mut map: Homomorphism) -> Vec<Image> {
    // In a shape, CPSA has no listeners but those that rules ask for.
    if !skeleton.is_realized() {
        for (_, strand) in skeleton.strands.iter_mut().enumerate().filter(|(at, _)| !map.strands.contains(at))
        {
            if strand.role().is_listener() {
                *strand = Probe::Key(&strand.values()[0]).strand().truncated(strand.height());
            }
        }
    }
    let variables = skeleton.variables();
    let mut namer = Namer::avoiding(&variables);
    for variable in view.variables() {
        if map.terms.get(&variable).is_none() {
            let in_facts_only = variables.contains(&variable) && !skeleton.mentions(&variable);
            map.terms.bind(variable.clone(), if in_facts_only { variable } else { namer.copy(&variable) });
        }
    }
    let mut rest = view.substituted(&map.terms);
    rest.renumber(&map.strands);
    skeleton.order.extend(rest.order);
    rest.assumptions.into_iter().for_each(|(kind, term)| skeleton.assume(kind, term));
    rest.facts.into_iter().for_each(|fact| skeleton.add_fact(fact));
    skeleton.priorities = rest.priorities;
    let normals = normalize(&skeleton).into_iter();
    normals.map(|normal| with_listeners_cut(view, normal.skeleton, map.then(&normal.map))).collect()
}

fn with_listeners_cut(view: &Skeleton, skeleton: Skeleton, map: Homomorphism) -> Image {
    let mut heights: Vec<usize> = skeleton.strands.iter().map(Strand::height).collect();
    for (at, height) in
        heights.iter_mut().enumerate().filter(|(at, _)| skeleton.strands[*at].role().is_listener())
    {
        let sources = view.strands.iter().zip(&map.strands).filter(|(_, image)| **image == at);
        *height = sources.map(|(strand, _)| strand.height()).max().unwrap_or(*height);
    }
    restricted(&skeleton, &map, &skeleton.precedence(), &heights)
}
