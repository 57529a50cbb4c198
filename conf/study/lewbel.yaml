# When Lewbel's special-regressor estimators can be trusted
title: Lewbel's special-regressor estimators
studies: [lewbel/*, bandwidth/lewbel.yaml]
