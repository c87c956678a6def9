"""A network's tables and notes as one web page that needs nothing else.

`account` has the page's words and `contents` its numbers. In the browser, picture.js draws with
BokehJS, export.js saves the view, prior.js plots h, table.js makes the sortable tables, and
explore.js joins them to the controls.
"""
