// What the shared library of fmt 9 and 10 holds. Debian has no archive of it.

#include <fmt/format-inl.h>

namespace detail = fmt::detail;

template detail::dragonbox::decimal_fp<float> detail::dragonbox::to_decimal(float) noexcept;
template detail::dragonbox::decimal_fp<double> detail::dragonbox::to_decimal(double) noexcept;
template detail::locale_ref::locale_ref(const std::locale&);
template std::locale detail::locale_ref::get() const;
template detail::thousands_sep_result<char> detail::thousands_sep_impl(locale_ref);
template char detail::decimal_point_impl(locale_ref);
template void detail::buffer<char>::append(const char*, const char*);
template void detail::vformat_to(buffer<char>&, fmt::string_view, fmt::format_args, locale_ref);
