# An outcome seen only in selected rows, with or without an exclusion restriction
_target_: microcarlo.dgp.SampleSelection
