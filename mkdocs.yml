site_name: cqga-dist
strict: true
# Pages as plain files, so that the site can also be read from a disk. Only its search needs a server.
use_directory_urls: false
hooks: [tools/site_hooks.py]
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections, navigation.footer]
extra_css: [style/site.css]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            separate_signature: true
            docstring_section_style: list
            members_order: source
            filters: ["!^_"]
markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - Home: index.md
  - Tutorials: [tutorials/first-week.md, tutorials/workshop.md, tutorials/machine-shop.md, tutorials/changing-week.md, tutorials/the-paper.md, tutorials/own-algorithm.md, tutorials/own-problem.md]
  - For planners: [your-shop.md, planning.md, plants.md, people.md, plant-files.md, mappings.md, replanning.md, board.md, questions.md, uncertain.md]
  - For researchers: [problems.md, algorithms.md, islands.md, results.md, cluster.md]
  - Measurements: [study.md, job-shops.md, networks.md, cores.md, performance.md]
  - Reference: [commands.md, reference.md, glossary.md, architecture.md]
