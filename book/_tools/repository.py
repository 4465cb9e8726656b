"""The Binder and source buttons, which exist only when the repository's address is known."""

import re
from collections.abc import Mapping
from typing import Any

# What Jupyter Book fills in when _config.yml has no address at all.
_PLACEHOLDER = "https://github.com/executablebooks/jupyter-book"


def theme_options(url: str | None, branch: str, environment: Mapping[str, str]) -> dict[str, Any]:
    """Return the theme's options for the address in _config.yml or, failing that, a GitHub workflow's."""
    if url == _PLACEHOLDER:
        url = None
    if not url and environment.get("GITHUB_REPOSITORY"):
        url = f"{environment.get('GITHUB_SERVER_URL', 'https://github.com')}/{environment['GITHUB_REPOSITORY']}"
        # A pull request's own ref is no branch, so it links to the branch that it would join.
        branch = environment.get("GITHUB_BASE_REF") or environment.get("GITHUB_REF_NAME") or branch
    if not url:
        return {"repository_url": "", "launch_buttons": {}}
    url = url.rstrip("/").removesuffix(".git")
    if not re.fullmatch(r"https://[^/\s]*(github|gitlab)[^/\s]*/[\w.-]+/[\w.-]+", url):
        raise ValueError(
            f"repository.url in _config.yml must look like https://github.com/OWNER/NAME (or GitLab's); got {url!r}."
        )
    return {
        "repository_url": url,
        "repository_branch": branch,
        "use_repository_button": True,
        "use_source_button": True,
        "use_issues_button": True,
        "launch_buttons": {"binderhub_url": "https://mybinder.org", "notebook_interface": "jupyterlab"},
    }
