"""Sample tables and coordinate tables. A table passes through these stages, which `panel` runs:

1. Bytes to cells: ``table_layout`` and ``header_row``, over ``delimited_text`` or ``workbooks``.
2. Which column holds what: ``table_opening``, which asks ``sample_column``, ``column_choice``,
   ``headerless_tables`` and ``coordinate_finding``.
3. Cells to arrays: ``table_rows`` and ``coordinate_reading``.
4. Samples to populations: ``exclusion``, ``outgroup``, ``population_labels`` and ``grouping``.
5. Each population's place: ``locate``.
"""
