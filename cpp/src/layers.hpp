#pragma once

// Each folder has a namespace, which sees those before it. Its private names need be unique only
// within it.

// clang-format off
namespace saddlerank::detail {
namespace numeric {}
namespace data { using namespace numeric; }
namespace score { using namespace data; }
namespace law { using namespace score; }
namespace tail { using namespace law; }
namespace route { using namespace tail; }
namespace inference { using namespace route; }
namespace planning { using namespace inference; }
}  // namespace saddlerank::detail
// clang-format on
