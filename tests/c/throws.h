// Checks the errors of the C++ wrapper.
#ifndef THROWS_H
#define THROWS_H

#include <corral.hpp>

#include "harness.h"

// The call must throw an Error with this code, whose message contains `cause`.
#define THROWS(call, wanted, cause)                                                           \
    try {                                                                                     \
        call;                                                                                 \
        check(false, #call " throws", __FILE__, __LINE__);                                    \
    } catch (const corral::Error &error) {                                                    \
        bool named = std::string(error.what()).find(cause) != std::string::npos;              \
        check(error.code() == (wanted) && named, error.what(), __FILE__, __LINE__);           \
    }

#endif
