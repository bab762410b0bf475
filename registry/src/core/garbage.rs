//! Values whose `Drop` is somebody's code, for the driver to drop once it holds no lock.

#[derive(Default)]
pub(super) struct Garbage(pub(super) Vec<Box<dyn Send>>);

impl Garbage {
    pub(super) fn add(&mut self, value: impl Send + 'static) {
        self.0.push(Box::new(value));
    }
}
