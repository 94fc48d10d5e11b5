"""The paper's model of single characters: the ensemble, and how it is fitted."""
