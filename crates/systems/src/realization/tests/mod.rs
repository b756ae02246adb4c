mod decomposition;
mod minimal;
mod nondynamic;
