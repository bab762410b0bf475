//! A program for the topic `registry`.

use linkhost_benches::constants_program;

linkhost_benches::thousand!(constants_program);
