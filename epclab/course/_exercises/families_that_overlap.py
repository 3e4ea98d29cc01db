"""The answers for chapter 19."""

from epclab.course._kinds import Fault, Number, Question, Task, right, wrong
from epclab.language.model import Model, constraints_of


def how_many_families() -> Question:
    return Question(
        [
            wrong("10", "That is no calf, or one calf of any of the nine ages. She can also have two or three."),
            right("41", "There is 1 way to have no calf, 9 to have one, 21 to have two and 10 to have three."),
            wrong("512", "So it would be if she could give birth every year. The wait of 3 years rules out most."),
        ],
        hint="Count the pairs first: 0 goes with any of 3 to 8, 1 with any of 4 to 8, and so on.",
    )


def all_three_live() -> Number:
    return Number(
        value=0.96 * 0.92 * 0.93,
        decimals=3,
        praise="That is the arrow from M1+4 to M2+5. Nobody can leave or be born, so it has just three factors.",
        slips={
            # Between 0.92 × 0.93, without the mother, and 0.96 × 0.92 × 0.97, with the wrong s₂. It catches both.
            "Check that the mother survives too, and that the four-year-old has s₂(sibling).": 0.8562,
            "A four-year-old cannot leave yet. That starts at 5.": 0.96 * 0.92 * 0.93 * 0.7,
        },
        hint="Multiply three survivals. Which of the sliders is the four-year-old's?",
        solution="answer = 0.96 * 0.92 * 0.93",
        working='That is φ × s₁ × s₂(sibling). Opening "mother with young aged 1 and 4" shows the same.',
    )


def died_or_left() -> Question:
    return Question(
        [
            wrong("By following the mother for longer", "Her later records look the same whichever it was."),
            right(
                "By borrowing survival from younger calves",
                "Calves of 2 to 4 cannot leave, so their losses are deaths. If older calves survive as well as they "
                "do, any further losses are departures. That is why ages 2 to 7 share one survival.",
            ),
            wrong("By seeing calves more often", "Even with q = 1 we would know only that it has gone, and not why."),
        ],
        hint="At which ages can a calf vanish for just one reason?",
    )


def which_is_worse() -> Question:
    return Question(
        [
            wrong("His, without orphans", "He is wrong only about the few calves whose mothers die."),
            right("Hers, without older siblings", "At our rates, most calves get a sibling. Few lose a mother."),
            wrong(
                "Neither: both are just less precise", "What they leave out is no random sample, so both are biased."
            ),
        ],
        hint="Which happens to more calves before they are 5: the death of the mother, or the birth of a sibling?",
    )


def apparent_calf_survival() -> Number:
    return Number(
        value=0.97 * 0.55,
        decimals=2,
        praise="Her fits will agree. What she calls survival is mostly the chance of getting no sibling.",
        slips={
            "That is the chance that it lives and does get a sibling. Then she stops recording it.": 0.97 * 0.45,
            "That is the chance of no birth. The calf must also survive.": 0.55,
        },
        hint="Two things must happen: it survives, and no calf is born.",
        solution="answer = 0.97 * (1 - 0.45)",
        working="Multiply its survival by the chance of no birth.",
    )


def siblings_make_no_difference() -> Task:
    def is_tied_to_s2(model: Model, parameter: str) -> bool:
        root = constraints_of(model).root
        return root(parameter) == root("s2")

    return Task(
        kind=Model,
        wanted="a model, such as `model.tie(...)`",
        praise="Fit it, if you like. Its one survival lies between the two true ones, and survival to 5 hardly moves.",
        faults=[
            Fault(
                lambda model: "s2_sibling" not in model.parameters.index,
                "Older siblings should stay in the model. Start from `model`.",
                "answer = epc.models.social(birth_interval=9)",
            ),
            Fault(
                lambda model: "s2_sibling" in constraints_of(model).fixed,
                "That fixes the survival at a value which we would not know in a real study. Tie it instead.",
                "answer = model.fix(s2_sibling=0.97)",
            ),
            Fault(
                lambda model: not is_tied_to_s2(model, "s2_sibling"),
                "`s2_sibling` and `s2` still have a value each. Make the one follow the other.",
                'answer = model.tie(s2_orphan="s2")',
            ),
            Fault(
                lambda model: is_tied_to_s2(model, "s2_orphan"),
                "That also says that losing a mother makes no difference. Leave `s2_orphan` a value of its own.",
                'answer = model.tie(s2_sibling="s2", s2_orphan="s2")',
            ),
        ],
        hint='`model.tie(follower="leader")` makes two parameters one.',
        solution='answer = model.tie(s2_sibling="s2")',
        working="Tied parameters share one value, which is still estimated from the data.",
    )
