"""The model in NumPy, with the plain update: every weight is changed and rescaled at every step.

The weights are updated in place through BLAS, the lateral interaction is applied one axis at a
time, and the stimuli's Gaussians are made beforehand. The random numbers are phasesweep's own.
"""

import numpy as np
from scipy.linalg.blas import dger
from scipy.optimize import minimize_scalar

VARIANCE = 2.25  # of the stimuli and of the interaction


def substream(index):
    """The stream that phasesweep calls Random(1).substream(index)."""
    return np.random.Philox(key=1, counter=(1 << 192) + (index << 128) - 1)


def squared_distances(centres, size):
    return ((np.arange(size) - np.asarray(centres)[..., None] + size / 2) % size - size / 2) ** 2


def gaussians(centres, size, variance=VARIANCE):
    values = np.exp(-squared_distances(centres, size) / (2 * variance))
    return values / values.sum(axis=-1, keepdims=True)


def normalise(weights):
    weights *= np.sqrt(len(weights) / np.einsum("ix,ix->x", weights, weights))


class Network:
    """Weights are (input, neuron), from a noisy topographic start."""

    def __init__(self, size, beta, rule=1, eye=0.35):
        self.size, self.beta, self.rule = size, beta, rule
        self.eyes = np.array([[0.5 + eye, 0.5 - eye], [0.5 - eye, 0.5 + eye]])
        self.ring = gaussians(np.arange(size), size)
        field = np.exp(-squared_distances(np.arange(size), size) / 9)
        self.weights = 0.05 * np.random.Generator(substream(0)).random((2 * size**2, size**2))
        self.weights += np.tile(np.kron(field, field), (2, 1))
        normalise(self.weights)

    def activity(self, inputs):
        """I O for inputs of shape (..., size, size)."""
        if self.rule == 5:
            inputs = self.ring @ inputs @ self.ring
        output = np.exp(self.beta * (inputs - inputs.max(axis=(-2, -1), keepdims=True)))
        return self.ring @ (output / output.sum(axis=(-2, -1), keepdims=True)) @ self.ring

    def learn(self, steps, centres):
        size, weights = self.size, self.weights
        bits = substream(1).random_raw(steps)
        places = np.stack([bits >> 33, bits >> 2 & 0x7FFFFFFF]) * (size / 2**31)
        rows, columns = gaussians(np.floor(places) if centres == "grid" else places, size)
        rows = (self.eyes[bits & 1][:, :, None] * rows[:, None, :]).reshape(steps, -1, 1)
        eta = 0.005 * np.sqrt(len(weights)) * size**2 / np.linalg.norm(rows[0] * columns[0])
        for row, column in zip(rows, columns):
            stimulus = (row * column).ravel()
            activity = self.activity((stimulus @ weights).reshape(size, size))
            dger(eta, activity.ravel(), stimulus, a=weights.T, overwrite_a=True)
            normalise(weights)

    def field_size(self, field):
        wave = np.exp(2j * np.pi * np.arange(self.size) / self.size)
        centre = np.angle([field.sum(1) @ wave, field.sum(0) @ wave]) * self.size / (2 * np.pi)
        distances = squared_distances(centre, self.size)

        def misfit(width):
            row, column = np.exp(-distances / (2 * width**2))
            return -(row @ field @ column) ** 2 / (row @ row * (column @ column))

        return minimize_scalar(misfit, bounds=(0.5, self.size), method="bounded").x

    def outputs(self):
        size = self.size
        left, right = self.weights.reshape(2, size**2, -1)
        stimuli = np.kron(self.eyes, np.kron(self.ring, self.ring))
        inputs = (stimuli @ self.weights).reshape(-1, size, size)
        fields = (left + right).T.reshape(-1, size, size)
        return {"rf_size": np.mean([self.field_size(field) for field in fields]),
                "od": np.abs((left - right).sum(0) / np.abs(self.weights).sum(0)).mean(),
                "cost": -(self.activity(inputs) * inputs).sum() / len(inputs)}
