//! One skeleton on a page: its diagram, what is assumed, what the adversary does, and its messages.

use super::drawing::strands::{self, Detail};
use super::markup::{Markup, each, tag};
use super::page::{Tone, folded, illustrated, table};
use crate::output::scene::Scene;

/// With more strands or events, a diagram that has the messages no longer fits a laptop's screen.
const MOST_STRANDS: usize = 5;
const MOST_EVENTS: usize = 24;

fn is_large(scene: &Scene) -> bool {
    scene.actors.len() > MOST_STRANDS || scene.steps.len() > MOST_EVENTS
}

pub(super) fn scene(scene: &Scene) -> Markup {
    if scene.steps.is_empty() {
        return [picture(scene, Detail::Full), tag("p", "No strands")].into();
    }
    let stories = scene.stories();
    if is_large(scene) {
        let strands = scene.actors.iter().map(|actor| {
            let flags = actor.flags.iter().map(|flag| Tone::Bad.badge(&flag.words));
            let parameters = [each("code", actor.bindings()), flags.collect()];
            [actor.label.as_str().into(), actor.progress().into(), Markup::from(parameters)]
        });
        return [
            picture(scene, Detail::Overview),
            tag("details open=\"\"", [tag("summary", "Messages"), messages(scene, &stories)]),
            folded("Strands", table(["Strand", "Events", "Parameters"], strands)),
            folded("Diagram with messages", picture(scene, Detail::Full)),
        ]
        .into();
    }
    let told = (1..).zip(&stories).filter_map(|(number, story)| {
        Some(tag(&format!("li value=\"{number}\""), format!("The adversary {}.", story.as_ref()?)))
    });
    let told =
        if stories.iter().any(Option::is_some) { tag("ol", Markup::from_iter(told)) } else { "".into() };
    [picture(scene, Detail::Full), told, folded("Messages in full", messages(scene, &[]))].into()
}

/// As much of a skeleton as a step of the search needs.
pub(super) fn sketch(scene: &Scene) -> Markup {
    picture(scene, if is_large(scene) { Detail::Overview } else { Detail::Full })
}

fn picture(scene: &Scene, detail: Detail) -> Markup {
    let (picture, legend) = strands::diagram(scene, detail);
    let notes = scene
        .notes()
        .into_iter()
        .map(|(heading, items)| [tag("dt", heading), tag("dd", each("code", items))]);
    let mut notes: Markup = each("div", notes);
    if !legend.is_empty() {
        let meanings = legend.into_iter().map(|(name, meaning)| tag("code", format!("{name} = {meaning}")));
        notes.push(tag("div", [tag("dt", "Abbreviations"), tag("dd", each("div", meanings))]));
    }
    illustrated(picture, tag("dl", notes))
}

fn messages(scene: &Scene, stories: &[Option<String>]) -> Markup {
    let rows = scene.steps.iter().enumerate().map(|(position, step)| {
        let event = format!("{}. {} {}", position + 1, scene.actors[step.node.strand].label, step.verb());
        let story = stories.get(position).and_then(Option::as_ref).map(|story| format!("It {story}."));
        let flag = step.flag.iter().map(|flag| Tone::Bad.badge(flag)).collect();
        [
            event.into(),
            [tag("code", step.content()), flag].into(),
            [step.remark().into(), each("div", story)].into(),
        ]
    });
    tag("div class=\"messages\"", table::<_, Markup, _>(["Event", "Message", "Source"], rows))
}
