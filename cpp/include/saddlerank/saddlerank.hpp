#pragma once

#include "saddlerank/adaptive.hpp"
#include "saddlerank/covariates.hpp"
#include "saddlerank/hazard_ratio.hpp"
#include "saddlerank/interval.hpp"
#include "saddlerank/pairwise.hpp"
#include "saddlerank/power.hpp"
#include "saddlerank/runtime.hpp"
#include "saddlerank/scan.hpp"
#include "saddlerank/simulate.hpp"
#include "saddlerank/symmetry.hpp"
#include "saddlerank/test.hpp"
#include "saddlerank/yang_prentice.hpp"
