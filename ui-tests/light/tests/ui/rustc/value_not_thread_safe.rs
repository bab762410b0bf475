use linkhost::capability;

#[capability]
pub struct FileType(std::rc::Rc<str>);

fn main() {}
