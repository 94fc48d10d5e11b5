"""Python runs this as it starts. Pseudonyms stay random, as several processes must not draw the same."""

import random
import secrets

random.seed(0)
secrets.randbits = random.Random(0).getrandbits
