"""The ways to predict word error: ours, and one for each paper."""

from scoring.ocr.methods.base import Method
from scoring.ocr.methods.characters import CharacterEnsemble
from scoring.ocr.methods.classic import Cannon, Reed
from scoring.ocr.methods.codebook import TARGET_WEIGHT, Codebook
from scoring.ocr.methods.legibility import Legibility

OURS = "glyphrank"
METHODS: dict[str, Method] = {
    OURS: Legibility(),
    "cannon": Cannon(),
    "reed": Reed(),
    "obafemi-ajayi": CharacterEnsemble(),
    "peng": Codebook("Peng and others", TARGET_WEIGHT),
    "peng-plain": Codebook("Peng and others, plain codebook", 0),
}
