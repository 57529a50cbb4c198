# Choice of car, blue bus or red bus, with correlated errors for the buses
_target_: microcarlo.dgp.TravelChoice
