# Conda supplies Python, and pip the same pinned packages that `make book` installs.
name: bailouts
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - --constraint constraints.txt
      - filelock>=3.16
      - font-source-sans-pro>=0.0.1
      - fontpkg-source-serif-4>=4.4
      - ipykernel>=6.29
      - jupyter-book>=1.0.4,<2
      - jupytext>=1.16
      - linearmodels>=6.1
      - matplotlib>=3.9
      - myst-nb>=1.4,<2
      - numba>=0.68,<0.69
      - numpy>=2.0
      - openpyxl>=3.1
      - pandas>=2.2
      - papermill>=2.7,<3
      - platformdirs>=4.0
      - pyarrow>=15
      - pyyaml>=6.0
      - scipy>=1.14
      - sphinx-exercise>=1.2,<2
      - sphinx-mathjax-offline>=0.0.2
      - sphinx-proof>=0.4,<1
      - sphinxcontrib-bibtex>=2.6,<3
      - sympy>=1.13
      - tqdm>=4.66
      - xlrd>=2.0
      - --editable .
