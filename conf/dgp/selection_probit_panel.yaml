# Binary panel with censored selection or a chosen treatment (Semykina and Wooldridge)
_target_: microcarlo.dgp.SelectionProbitPanel
