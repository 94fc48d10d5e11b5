"""Rebuilds the starter model: python -m scoring.characters.starter"""

from scoring.characters.ensemble import STARTER_PATH
from scoring.characters.learning import train

SEED = 0

if __name__ == "__main__":
    STARTER_PATH.write_bytes(train([], SEED).renamed("starter").to_bytes())
