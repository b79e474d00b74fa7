#include "null/automatic.hpp"

#include "null/saddlepoint.hpp"

namespace saddlerank::detail {

PValue null_pvalue(const Auto&, const LinearStatistic& statistic, const Question& question) {
  return null_pvalue(Saddlepoint{}, statistic, question);
}

}  // namespace saddlerank::detail
