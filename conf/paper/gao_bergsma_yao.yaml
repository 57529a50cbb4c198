# Dynamic panel probit with large individual effects: Tables 1-4 and 6
title: Gao, Bergsma and Yao
description: >
  Estimation for Dynamic and Static Panel Probit Models with Large Individual Effects.
  Tables 1 to 4 give root mean squared errors. N(a,b) has variance b.
studies: [gao_bergsma_yao/*]
reps: 2000
quick_reps: 100
