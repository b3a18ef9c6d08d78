"""Adversaries whose prices have the structure of real ones, such as seasons and spikes.

Each adversary draws the parameters of its model from the seed, and supplies a reference that knows
this model. In every model, each of the K rivals bids exp(log level + `spread` × z), where z is
standard normal. The models differ in how the level moves. Each adversary can also give features: a
noisy signal of the coming level, and others that are only noise.
"""
