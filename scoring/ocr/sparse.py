"""Sparse coding: the codes and codewords that minimise |x - Cφ|² / 2 + λ|φ|₁ with |c| ≤ 1.

scikit-learn solves one patch at a time and is not loaded to predict. Here all patches step at once.
"""

import numpy as np

_STEPS = 15  # of the encoder: the objective is then within 1% of its minimum
_RELAXATION = 1.7  # the usual over-relaxation of ADMM
_COUPLING = 2.0  # ADMM's ρ, for codewords of unit length
_BATCH = 512
_MEMORY = 0.9  # codes from older codebooks fade by this factor a batch


def encode(patches: np.ndarray, codebook: np.ndarray, penalty: float) -> np.ndarray:
    """The lasso by ADMM. Patches, codewords and codes are rows."""
    gram = codebook.astype(float) @ codebook.T
    inverse = _RELAXATION * np.linalg.inv(gram + _COUPLING * np.eye(len(gram)))
    start = patches @ (codebook.T @ inverse).astype(np.float32)
    step = (_COUPLING * inverse).astype(np.float32)
    limit = np.float32(penalty / _COUPLING)
    codes, dual = np.zeros_like(start), np.zeros_like(start)
    for _ in range(_STEPS):
        moved = (codes - dual) @ step
        moved += start
        moved += dual
        codes *= 1 - _RELAXATION
        codes += moved
        np.clip(codes, -limit, limit, out=dual)
        codes -= dual
    return codes


def learn(
    patches: np.ndarray, words: int, penalty: float, batches: int, rng: "np.random.Generator"
) -> np.ndarray:
    """Encode a batch, then move each codeword to its best place given the others, and repeat."""
    # Blank paper would give one codeword many times over, so the first ones come from patches with detail.
    detail = patches.std(axis=1, dtype=float) + 1e-6
    codebook = patches[rng.choice(len(patches), words, p=detail / detail.sum())].astype(np.float32)
    codebook += 0.01 * rng.standard_normal(codebook.shape, np.float32)
    codebook /= np.linalg.norm(codebook, axis=1, keepdims=True)
    usage, targets = np.zeros((words, words), np.float32), np.zeros_like(codebook)
    for _ in range(batches):
        batch = patches[rng.integers(len(patches), size=_BATCH)]
        codes = encode(batch, codebook, penalty)
        usage = _MEMORY * usage + codes.T @ codes
        targets = _MEMORY * targets + codes.T @ batch
        for word in np.flatnonzero(usage.diagonal() > 1e-6):
            moved = codebook[word] + (targets[word] - usage[word] @ codebook) / usage[word, word]
            codebook[word] = moved / max(1, np.linalg.norm(moved))
    return codebook
