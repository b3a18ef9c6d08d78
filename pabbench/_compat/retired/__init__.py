"""Released functions and classes that pabbench itself no longer needs, built on today's code."""
