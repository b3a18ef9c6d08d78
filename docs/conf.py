"""The manual's site: `sphinx-build docs site`."""

from docutils.nodes import Node
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

import pabbench

project = "pabbench"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_show_copyright = False
myst_heading_anchors = 3
default_role = "code"
autodoc_member_order = "bysource"
autodoc_typehints = "none"


class _BuiltInLearners(SphinxDirective):
    """Each learner's docstring, under the name by which it is registered."""

    def run(self) -> list[Node]:
        learners = pabbench.Registry(entry_points=["pabbench_learners"]).plugins["learner"]
        blocks = (
            f".. rubric:: {name}\n\n.. autoclass:: {plugin.__module__}.{plugin.__name__}\n"
            for name, (plugin, _) in learners.items()
        )
        return self.parse_text_to_nodes("\n".join(blocks))


def setup(app: Sphinx) -> None:
    app.add_directive("builtin-learners", _BuiltInLearners)
