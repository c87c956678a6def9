"""The smooth term g of g(X) + α·Ω(X), one to a file."""
