"""The doubts that could turn an appraisal's answer round."""

from hyperpool.results.premises import GENERATED


def undoes_the_answer(caution: str) -> bool:
    return caution == GENERATED
