#include "sim/results/hdf5/object.hpp"

#include <algorithm>
#include <charconv>
#include <fmt/format.h>
#include <hdf5.h>
#include <utility>

namespace gannet::hdf5 {
namespace {

static_assert(std::is_same_v<hid_t, std::int64_t>, "HDF5 1.10 or later is needed");

/// The innermost entry of the library's error stack, cut down to the system's words if it has any.
std::string last_error() {
    std::string cause = "unknown HDF5 error";
    const auto take_first = [](unsigned depth, const H5E_error2_t* entry, void* text) -> herr_t {
        if (depth == 0 && entry->desc != nullptr) {
            *static_cast<std::string*>(text) = entry->desc;
        }
        return 0;
    };
    H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, take_first, &cause);
    constexpr std::string_view marker = "error message = '";
    if (const std::size_t at = cause.find(marker); at != std::string::npos) {
        const std::size_t from = at + marker.size();
        return cause.substr(from, cause.find('\'', from) - from);
    }
    return cause;
}

template <class Code>
Code checked(Code code) {
    if (code < 0) {
        throw Error(last_error());
    }
    return code;
}

constexpr std::string_view repeat_marker = "%#";

std::string escape(std::string_view name) {
    std::string stored;
    for (const char letter : name) {
        if (letter == '/' || letter == '%' || letter == '\0' || name == ".") {
            stored += fmt::format("%{:02X}", static_cast<int>(letter));
        } else {
            stored += letter;
        }
    }
    return stored.empty() ? std::string(repeat_marker) : stored;
}

std::string unescape(std::string_view stored) {
    stored = stored.substr(0, stored.find(repeat_marker));
    std::string name;
    for (std::size_t at = 0; at < stored.size(); ++at) {
        auto code = static_cast<unsigned char>(stored[at]);
        if (code == '%' && at + 2 < stored.size()) {
            std::from_chars(stored.data() + at + 1, stored.data() + at + 3, code, 16);
            at += 2;
        }
        name += static_cast<char>(code);
    }
    return name;
}

Handle file_access() {
    H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
    Handle access(H5Pcreate(H5P_FILE_ACCESS));
#if H5_VERSION_GE(1, 10, 7) && !(H5_VERS_MINOR == 12 && H5_VERS_RELEASE == 0)
    // A result is never changed in place, and many cluster file systems refuse locks.
    checked(H5Pset_file_locking(access, false, true));
#endif
    return access;
}

/// Without time stamps, equal results are equal files.
Handle creation(hid_t property_class) {
    Handle properties(H5Pcreate(property_class));
    checked(H5Pset_obj_track_times(properties, false));
    return properties;
}

Handle utf8_names() {
    Handle properties(H5Pcreate(H5P_LINK_CREATE));
    checked(H5Pset_char_encoding(properties, H5T_CSET_UTF8));
    return properties;
}

Handle text_type() {
    Handle type(H5Tcopy(H5T_C_S1));
    checked(H5Tset_size(type, H5T_VARIABLE));
    checked(H5Tset_cset(type, H5T_CSET_UTF8));
    return type;
}

/// Left alone, the library clears a megabyte to convert each list of texts, however short.
Handle transfer() {
    Handle properties(H5Pcreate(H5P_DATASET_XFER));
    checked(H5Pset_buffer(properties, 8192, nullptr, nullptr));
    return properties;
}

Handle scalar_space() { return Handle(H5Screate(H5S_SCALAR)); }
Handle list_space(hsize_t size) { return Handle(H5Screate_simple(1, &size, nullptr)); }

/// A stretch of a dataset's elements, as the file sees it.
Handle selection(hid_t dataset, hsize_t first, hsize_t count) {
    Handle space(H5Dget_space(dataset));
    const int rank = checked(H5Sget_simple_extent_ndims(space));
    if (rank > 1) {
        throw Error("a dataset has more than one dimension");
    }
    if (rank == 1) {
        checked(H5Sselect_hyperslab(space, H5S_SELECT_SET, &first, nullptr, &count, nullptr));
    }
    return space;
}

template <class Cell>
std::vector<Cell> read_cells(hid_t dataset, hid_t type, std::size_t size, std::size_t first,
                             std::size_t count) {
    std::vector<Cell> cells(std::min(count, size - std::min(first, size)));
    if (!cells.empty()) {
        checked(H5Dread(dataset, type, list_space(cells.size()),
                        selection(dataset, first, cells.size()), transfer(), cells.data()));
    }
    return cells;
}

std::string adopt(char* text) {
    std::string copy = text != nullptr ? text : "";
    H5free_memory(text);
    return copy;
}

/// Empty if there is none. Reading a longer one would overrun the caller's single value.
std::optional<Handle> scalar_attribute(hid_t object, const char* name) {
    if (checked(H5Aexists(object, name)) == 0) {
        return std::nullopt;
    }
    Handle attribute(H5Aopen(object, name, H5P_DEFAULT));
    if (H5Sget_simple_extent_npoints(Handle(H5Aget_space(attribute))) != 1) {
        throw Error(fmt::format("the attribute {} is not a single value", name));
    }
    return attribute;
}

} // namespace

Handle::Handle(std::int64_t id) : id_(checked(id)) {}
Handle::Handle(Handle&& other) noexcept : id_(std::exchange(other.id_, -1)) {}

Handle& Handle::operator=(Handle&& other) noexcept {
    std::swap(id_, other.id_);
    return *this;
}

Handle::~Handle() {
    if (id_ >= 0) {
        H5Idec_ref(id_);
    }
}

void Handle::close() { checked(H5Idec_ref(std::exchange(id_, -1))); }

Object Object::create_file(const std::filesystem::path& path) {
    const Handle access = file_access();
    checked(H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18));
    // With no caches for data, a full disk fails the write and not a destructor.
    checked(H5Pset_cache(access, 0, 0, 0, 1));
    checked(H5Pset_sieve_buf_size(access, 0));
    return Object(H5Fcreate(path.c_str(), H5F_ACC_TRUNC, creation(H5P_FILE_CREATE), access));
}

Object Object::open_file(const std::filesystem::path& path) {
    return Object(H5Fopen(path.c_str(), H5F_ACC_RDONLY, file_access()));
}

std::string Object::free_name(std::string_view name) const {
    const std::string wanted = escape(name);
    std::string stored = wanted;
    for (int repeat = 2; checked(H5Lexists(handle_, stored.c_str(), H5P_DEFAULT)) > 0; ++repeat) {
        stored = fmt::format("{}{}{}", wanted, repeat_marker, repeat);
    }
    return stored;
}

Object Object::add_group(std::string_view name) const {
    const Handle properties = creation(H5P_GROUP_CREATE);
    checked(H5Pset_link_creation_order(properties, H5P_CRT_ORDER_TRACKED | H5P_CRT_ORDER_INDEXED));
    // A plain list of so many members is quicker to write than the library's trees.
    constexpr unsigned most_listed = 64;
    checked(H5Pset_link_phase_change(properties, most_listed, most_listed));
    return Object(
        H5Gcreate2(handle_, free_name(name).c_str(), utf8_names(), properties, H5P_DEFAULT));
}

Object Object::add_dataset(std::string_view name, hid_t type, const Handle& space, const void* data,
                           std::size_t chunk) const {
    const Handle properties = creation(H5P_DATASET_CREATE);
    if (const hsize_t length = chunk; length > 0) {
        checked(H5Pset_chunk(properties, 1, &length));
    }
    Object dataset(H5Dcreate2(handle_, free_name(name).c_str(), type, space, utf8_names(),
                              properties, H5P_DEFAULT));
    if (data != nullptr) {
        checked(H5Dwrite(dataset.handle_, type, H5S_ALL, H5S_ALL, transfer(), data));
    }
    return dataset;
}

Object Object::add_number(std::string_view name, double value) const {
    return add_dataset(name, H5T_NATIVE_DOUBLE, scalar_space(), &value);
}

Object Object::add_numbers(std::string_view name, std::span<const double> values) const {
    return add_dataset(name, H5T_NATIVE_DOUBLE, list_space(values.size()), values.data());
}

Object Object::add_growing(std::string_view name, std::size_t chunk) const {
    const hsize_t empty = 0;
    const hsize_t unlimited = H5S_UNLIMITED;
    return add_dataset(name, H5T_NATIVE_DOUBLE, Handle(H5Screate_simple(1, &empty, &unlimited)),
                       nullptr, chunk);
}

Object Object::add_text(std::string_view name, const std::string& text) const {
    const char* letters = text.c_str();
    return add_dataset(name, text_type(), scalar_space(), &letters);
}

Object Object::add_texts(std::string_view name, const std::vector<std::string>& texts) const {
    std::vector<const char*> letters(texts.size());
    std::transform(texts.begin(), texts.end(), letters.begin(),
                   [](const std::string& text) { return text.c_str(); });
    return add_dataset(name, text_type(), list_space(texts.size()), letters.data());
}

void Object::append(std::span<const double> values) const {
    if (values.empty()) {
        return;
    }
    const hsize_t before = size();
    const hsize_t after = before + values.size();
    checked(H5Dset_extent(handle_, &after));
    checked(H5Dwrite(handle_, H5T_NATIVE_DOUBLE, list_space(values.size()),
                     selection(handle_, before, values.size()), H5P_DEFAULT, values.data()));
}

void Object::set(const char* attribute, hid_t type, const void* data) const {
    const Handle made(
        H5Acreate2(handle_, attribute, type, scalar_space(), H5P_DEFAULT, H5P_DEFAULT));
    checked(H5Awrite(made, type, data));
}

void Object::set_text(const char* attribute, const std::string& text) const {
    const char* letters = text.c_str();
    set(attribute, text_type(), &letters);
}

void Object::set_number(const char* attribute, double value) const {
    set(attribute, H5T_NATIVE_DOUBLE, &value);
}

void Object::set_integer(const char* attribute, std::int64_t value) const {
    set(attribute, H5T_NATIVE_INT64, &value);
}

std::string Object::text_of(const char* attribute) const {
    char* text = nullptr;
    if (const auto found = scalar_attribute(handle_, attribute)) {
        checked(H5Aread(*found, text_type(), &text));
    }
    return adopt(text);
}

std::optional<double> Object::number_of(const char* attribute) const {
    const auto found = scalar_attribute(handle_, attribute);
    if (!found) {
        return std::nullopt;
    }
    double value = 0;
    checked(H5Aread(*found, H5T_NATIVE_DOUBLE, &value));
    return value;
}

std::optional<Object> Object::find(std::string_view name) const {
    const std::string stored = escape(name);
    if (checked(H5Lexists(handle_, stored.c_str(), H5P_DEFAULT)) == 0) {
        return std::nullopt;
    }
    return Object(H5Oopen(handle_, stored.c_str(), H5P_DEFAULT));
}

Object Object::at(std::string_view name) const {
    std::optional<Object> found = find(name);
    if (!found) {
        throw Error(fmt::format("'{}' is missing", name));
    }
    return std::move(*found);
}

std::vector<Object::Member> Object::members() const {
    std::vector<std::string> names;
    const auto collect = [](hid_t, const char* name, const H5L_info_t*, void* list) -> herr_t {
        static_cast<std::vector<std::string>*>(list)->emplace_back(name);
        return 0;
    };
    // A tool that rewrote the file may have dropped the order.
    if (H5Literate(handle_, H5_INDEX_CRT_ORDER, H5_ITER_INC, nullptr, collect, &names) < 0) {
        names.clear();
        checked(H5Literate(handle_, H5_INDEX_NAME, H5_ITER_INC, nullptr, collect, &names));
    }
    std::vector<Member> all;
    all.reserve(names.size());
    for (const std::string& name : names) {
        all.push_back({unescape(name), Object(H5Oopen(handle_, name.c_str(), H5P_DEFAULT))});
    }
    return all;
}

bool Object::is_scalar() const {
    return H5Sget_simple_extent_type(Handle(H5Dget_space(handle_))) == H5S_SCALAR;
}

bool Object::holds_text() const { return H5Tget_class(Handle(H5Dget_type(handle_))) == H5T_STRING; }

std::size_t Object::size() const {
    return static_cast<std::size_t>(
        checked(H5Sget_simple_extent_npoints(Handle(H5Dget_space(handle_)))));
}

std::vector<double> Object::numbers(std::size_t first, std::size_t count) const {
    return read_cells<double>(handle_, H5T_NATIVE_DOUBLE, size(), first, count);
}

std::vector<std::string> Object::texts(std::size_t first, std::size_t count) const {
    const std::vector<char*> cells = read_cells<char*>(handle_, text_type(), size(), first, count);
    std::vector<std::string> all(cells.size());
    std::transform(cells.begin(), cells.end(), all.begin(), adopt);
    return all;
}

std::string Object::text() const {
    if (size() != 1) {
        throw Error("a dataset that should hold one text does not");
    }
    return texts().front();
}

void skip_cleanup_at_exit() { H5dont_atexit(); }

} // namespace gannet::hdf5
