"""The reader's doubts and faults as the browser shows them: each question with its cause, and its answer so far."""

from __future__ import annotations

from collections.abc import Sequence

from epclab._errors import examples_of
from epclab.data.inquiry import Form, Menus, Numbers, Question, Ticks
from epclab.widgets._frame.panel import Json
from epclab.widgets._upload.answers import Answer, Answers
from epclab.widgets._upload.plain_words import without_python
from epclab.widgets._upload.reading import Reading

# No one fills in a longer form, and a table of the wrong kind can ask for a million entries.
MOST_ENTRIES = 1000
MOST_OPTIONS_IN_ALL = 20_000


def question_scenes(reading: Reading, answers: Answers) -> list[Json]:
    """Each has a status: "needed" to read the file at all, "guessed", "settled", or "offered" though not in doubt."""
    answered = {words: answer.question for words, answer in answers.given.items()}
    # Once it is answered, the reader no longer asks a question. It stays, so that the answer can be changed.
    questions = answered | {words: asked for words, asked in reading.inquiry.questions.items() if words not in answered}
    scenes = []
    for words, question in questions.items():
        answer = answers.given.get(words)
        messages = reading.inquiry.messages.get(words, [])
        status = _status(answer, messages, reading.problems)
        causes = [without_python(message, reading.file.name) for message in messages]
        scene = {
            "words": words,
            "status": status,
            "causes": [] if status == "settled" else [cause for cause in dict.fromkeys(causes) if cause],
            "choices": [choice.words for choice in question.choices],
            "more": [choice.words for choice in question.more[:MOST_ENTRIES]],
            "form": _form_scene(question),
            "given": answer.given if answer else None,
        }
        if scene["choices"] or scene["more"] or scene["form"]:
            scenes.append(scene)
    return scenes


def _status(answer: Answer | None, messages: Sequence[str], problems: Sequence[str]) -> str:
    if problems and any(problems[0].endswith(message) for message in messages):
        return "needed"
    if answer:
        # An answer without arguments accepts the guess, which the reader then goes on announcing.
        return "guessed" if messages and answer.arguments else "settled"
    return "guessed" if messages else "offered"


def _form_scene(question: Question) -> Json | None:
    form = question.form
    if form is None or _is_too_long(form):
        return None
    scene: Json = {"kind": type(form).__name__.lower(), "items": [item.words for item in form.items]}
    if isinstance(form, Menus):
        return scene | {"options": [option.words for option in form.options], "start": list(form.start)}
    if isinstance(form, Numbers):
        return scene | {"start": [item.value for item in form.items]}
    return scene | {"start": list(form.start if isinstance(form, Ticks) else range(len(form.items)))}


def _is_too_long(form: Form) -> bool:
    options = len(form.options) if isinstance(form, Menus) else 1
    return len(form.items) > MOST_ENTRIES or len(form.items) * options > MOST_OPTIONS_IN_ALL


def faults(reading: Reading, shown: Sequence[Json]) -> list[str]:
    """Why the file could not be read, unless one of the `shown` questions says it all."""
    return _beyond(shown, examples_of(reading.problems), reading)


def doubts_without_a_question(reading: Reading, shown: Sequence[Json]) -> list[str]:
    """Only a change to the file settles these."""
    if reading.data is None:
        return []
    asked = tuple(message for scene in shown for message in reading.inquiry.messages.get(scene["words"], []))
    return _beyond(shown, [doubt for doubt in reading.data.warnings if not doubt.endswith(asked)], reading)


def _beyond(shown: Sequence[Json], messages: Sequence[str], reading: Reading) -> list[str]:
    said = {cause for scene in shown for cause in scene["causes"]}
    plain = [without_python(message, reading.file.name) for message in messages]
    return [message for message in plain if message not in said]
