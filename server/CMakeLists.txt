add_subdirectory(learning)
add_subdirectory(store)
add_subdirectory(host)
add_subdirectory(service)
