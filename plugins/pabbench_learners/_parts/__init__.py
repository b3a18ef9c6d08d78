"""The parts that several of the built-in learners are made of."""
