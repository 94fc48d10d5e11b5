"""A perceptron with one hidden layer, as plain arrays."""

from typing import NamedTuple

import numpy as np


class Network(NamedTuple):
    hidden_weights: np.ndarray
    hidden_bias: np.ndarray
    output_weights: np.ndarray
    output_bias: np.ndarray

    def __call__(self, inputs: np.ndarray) -> np.ndarray:
        hidden = np.maximum(inputs @ self.hidden_weights + self.hidden_bias, 0)
        return hidden @ self.output_weights + self.output_bias

    def fits(self, inputs: int, outputs: int) -> bool:
        """Whether the arrays make a network of this many inputs and outputs."""
        hidden = self.hidden_bias.size
        return [array.shape for array in self] == [(inputs, hidden), (hidden,), (hidden, outputs), (outputs,)]
