#pragma once

#include "saddlerank/interval.hpp"
#include "saddlerank/pairwise.hpp"
#include "saddlerank/runtime.hpp"
#include "saddlerank/symmetry.hpp"
#include "saddlerank/test.hpp"
