"""What a fit returns, and what is asked of it afterwards.

That is its table, its tests, partial effects and derived parameters.
"""
