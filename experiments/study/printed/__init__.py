"""Read a paper's table, typed one cell a row or as it is laid out on the page.

`locator` knows the study's scenarios, and `words` what a label may mean in that study. `sections`
parts the rows into headings, captions and numbers, `columns` says what each column holds, `layout`
gives each number its labels, and `values` its measure and scale.
"""
