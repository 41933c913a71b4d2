# Build with `bailouts build`, which executes the chapters and hands this file to Jupyter Book.
# A plain `jupyter-book build .` does the same, through the extension bailouts.cli.takeover.
title: "Bailouts: Guarantees, Bank Risk and Capital Regulation"
author: the Bailouts authors
copyright: "2026"
logo: book/_static/mark.svg
html: {favicon: book/_static/mark.svg}
only_build_toc_files: true
exclude_patterns: [".*", _build]
execute:
  # Jupyter Book's own cache misses edits to lib/ and data/, so it must not serve a page.
  execute_notebooks: force
  timeout: -1
parse:
  myst_enable_extensions: [amsmath, dollarmath, colon_fence, deflist]
sphinx:
  recursive_update: true
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - bailouts.publish.citations
    - bailouts.publish.docstrings
    - bailouts.cli.takeover
    - bailouts.theme
    - sphinx_exercise
    - sphinx_proof
    - sphinx-mathjax-offline
  config:
    language: en
    bibtex_reference_style: author_year_round
    bibtex_default_style: alphabetical
    autodoc_typehints: none
    autodoc_member_order: bysource
    nitpick_ignore_regex: [["py:.*", ".*"]]
    nb_merge_streams: true
    nb_code_prompt_show: Show code
    nb_code_prompt_hide: Hide code
    html_static_path: [book/_static]
    html_css_files: [book.css, design.css]
    html_js_files: [sliders.js, folds.js, search-order.js]
    html_show_search_summary: false
    html_theme_options:
      navbar_persistent: []
      logo: {text: Bailouts, alt_text: Bailouts}
