# A project of its own. It uses an installed oco, or with -DOCO_GIT_URL=...
# fetches and builds the client.
cmake_minimum_required(VERSION 3.25)
project(oco_example LANGUAGES CXX)

if(OCO_GIT_URL)
  include(FetchContent)
  FetchContent_Declare(oco GIT_REPOSITORY ${OCO_GIT_URL} GIT_TAG main)
  FetchContent_MakeAvailable(oco)
elseif(NOT TARGET oco::client)
  find_package(oco 1.0 REQUIRED)
endif()

add_executable(experts experts.cc)
target_link_libraries(experts PRIVATE oco::client)
