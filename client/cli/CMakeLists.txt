add_subdirectory(output)
add_subdirectory(options)
add_subdirectory(files)
add_subdirectory(report)
add_subdirectory(blend)

oco_program(oco_cli PCH base
            GLOB main.cc commands/*.cc commands/*/*.cc
                 replay/*.cc replay/*/*.cc simulation/*.cc
            DEPS oco_cli_options oco_files oco_report oco_blend oco_adversaries)
set_target_properties(oco_cli PROPERTIES OUTPUT_NAME oco)
