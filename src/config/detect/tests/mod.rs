mod fake;
mod presets;
mod samples;
mod surroundings;
